/** A page that works with Gitea's generated SDK, with no Gitea behind it. */
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, it } from "@effect/vitest"
import { buildSync } from "esbuild"
import { withBrowser } from "../../support/browser.js"
import { command, folderWith } from "../../support/generated.js"
import { startGitea } from "../../support/gitea.js"
import { startMock } from "../../support/mock.js"
import { root } from "../../support/run.js"
import { answer, labelled, listen } from "../../support/server.js"

const open = withBrowser()

let swagger = ""
beforeAll(async () => {
  const gitea = await startGitea()
  try {
    swagger = await (await fetch(`${gitea.url}/swagger.v1.json`)).text()
  } finally {
    await gitea.stop()
  }
})

const useForge = async (Forge, baseUrl) => {
  const forge = new Forge({ baseUrl, auth: { AuthorizationHeaderToken: "token abc" } })
  const repo = { owner: "ada", repo: "lamp" }
  const list = async () => {
    const issues = []
    for await (const { number, title } of forge.issue.listIssues(repo)) issues.push(`#${number} ${title}`)
    return issues
  }
  const before = await list()
  const made = await forge.issue.createIssue({ ...repo, body: { title: "The lamp flickers" } })
  const read = await forge.issue.getIssue({ ...repo, index: made.number })
  const withIt = await list()
  await forge.issue.delete({ ...repo, index: made.number })
  const { error } = await forge.issue.getIssue({ ...repo, index: made.number }).safe()
  const total = (await forge.issue.listIssues(repo).reply()).headers["x-total-count"]
  return { before, made, read, withIt, after: await list(), gone: error?.status, total }
}

/** Bundles a program beside the SDK, and runs it in a page whose policy forbids `eval`. */
const inPage = async (folder, program) => {
  expect(
    (await command(["generate", "swagger.json", "--sdk", "Forge", "--examples", "--out", "forge.js"], folder)).code,
  ).toBe(0)
  const stdin = { contents: `import { api, Forge } from "./forge.js"\n${program}`, resolveDir: folder }
  const [bundle] = buildSync({ stdin, bundle: true, write: false }).outputFiles
  const script = (text) => labelled("text/javascript; charset=utf-8", text)
  const files = {
    "/": answer(200, `<script src="/app.js"></script>`, {
      "content-type": "text/html",
      "content-security-policy": "script-src 'self'",
    }),
    "/app.js": script(bundle.text),
    "/mockServiceWorker.js": script(readFileSync(join(root, "node_modules/msw/lib/mockServiceWorker.js"))),
  }
  const server = await listen((request) => files[request.path] ?? answer(404))
  const { page, problems } = await open(server.url)
  const result = await page.evaluate("window.result")
  expect([problems, server.requests.filter(({ path }) => path.startsWith("/api"))]).toEqual([[], []])
  return result
}

const expectMemory = ({ before, made, read, withIt, after, gone, total }) => {
  expect([new Set(before).size, total, gone]).toEqual([24, "24", 404])
  expect(before.filter((line) => !/^#\d+ [A-Z][a-z]+( [a-z]+)+$/.test(line))).toEqual([])
  expect(made).toMatchObject({ title: "The lamp flickers", created_at: expect.any(Date), comments: 0 })
  expect(read).toEqual(made)
  expect([withIt, after]).toEqual([[`#${made.number} The lamp flickers`, ...before], before])
}

it("lists, creates and deletes against mock, on another origin", async () => {
  const folder = folderWith({ "swagger.json": swagger })
  const url = await startMock(join(folder, "swagger.json"))
  expectMemory(await inPage(folder, `window.result = (${useForge})(Forge, "${url}/api/v1")`))
})

it("the same calls pass under MSW, with the fakes made in the page", async () => {
  const program = `
    import { Fake } from "effect-request-service/fake"
    import { http } from "msw"
    import { setupWorker } from "msw/browser"
    const fake = Fake.fetch(api)
    const worker = setupWorker(http.all("/api/v1/*", ({ request }) => fake(request)))
    window.result = worker.start({ quiet: true }).then(() => (${useForge})(Forge, "/api/v1"))`
  expectMemory(await inPage(folderWith({ "swagger.json": swagger }), program))
})
