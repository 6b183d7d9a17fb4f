/** An app that has installed Gitea's SDK. It prints what it finds, and a token for the user that it makes. */
import { StatusError } from "effect-request-service"
import { Forge, type Issue } from "forge-sdk"

declare const process: { readonly env: Readonly<Record<string, string>> }

const { ADMIN = "", PASSWORD = "" } = process.env
const ada = { username: "ada", password: PASSWORD }

// The base URL is that of the document.
await new Forge({ auth: { BasicAuth: { username: ADMIN, password: PASSWORD } } }).admin.createUser({
  body: { ...ada, email: "ada@gitea.invalid", must_change_password: false },
})
const { sha1: token } = await new Forge({ auth: { BasicAuth: ada } }).user.createToken({
  username: "ada",
  body: { name: "app", scopes: ["all"] },
})
const forge = new Forge({ auth: { AuthorizationHeaderToken: `token ${token}` } })
const where = { owner: "ada", repo: "lamps" }
await forge.repository.createCurrentUserRepo({ body: { name: "lamps" } })

const due = new Date("2030-01-02T00:00:00Z")
for (const title of ["one", "two", "three", "four", "five"])
  await forge.issue.createIssue({ ...where, body: { title, due_date: due } })

const issue: Issue = await forge.issue.getIssue({ ...where, index: 2 })
const list = forge.issue.listIssues({ ...where, since: new Date(0), limit: 2 })
const titles = []
for await (const { title } of list) titles.push(title)

const { error: empty } = await forge.issue.createIssue({ ...where, body: { title: "" } }).safe()
// @ts-expect-error the title is required
const { error: unsent } = await forge.issue.createIssue({ ...where, body: {} }).safe()
const gone = await forge.issue
  .getIssue({ ...where, index: 99 })
  .catch((error) => error instanceof StatusError && error.status)
const stranger = new Forge({ auth: { AuthorizationHeaderToken: "token 0123456789abcdef" } })

console.log(
  JSON.stringify({
    token,
    issue,
    year: issue.due_date?.getUTCFullYear(),
    titles: titles.sort(),
    firstPage: (await list).length,
    total: (await list.reply()).headers["x-total-count"],
    failures: [empty?.message, unsent?.message, gone, (await stranger.user.getCurrent().safe()).error?.message],
  }),
)
