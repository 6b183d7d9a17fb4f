import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Middleware, PromiseClient } from "effect-request-service"
import { vi } from "vitest"
import { generated } from "../../support/generated.js"
import { ADMIN, startGitea } from "../../support/gitea.js"
import { drain } from "../../support/server.js"

let gitea = { url: "", stop: async () => {} }

beforeAll(async () => {
  gitea = await startGitea()
})
afterAll(() => gitea.stop())

const NAMES = ["one", "two", "three", "four", "five"]
const params = {
  owner: ADMIN.username,
  username: ADMIN.username,
  repo: "one",
  org: "org-one",
  index: 1,
  sha: "main",
  ref: "main",
}

/** Gives every kind of list that it touches five items, which is three pages of two. */
const fill = async (send) => {
  const inRepo = "/repos/{owner}/{repo}"
  for (const name of NAMES) {
    await send("POST /user/repos", { name, auto_init: name === "one", default_branch: "main" })
    await send("POST /orgs", { username: `org-${name}` })
    await send("POST /orgs/{org}/teams", { name, units: ["repo.code"], permission: "read" })
    await send("POST /orgs/{org}/labels", { name, color: "#ff0000" })
    await send("POST /admin/users", { username: name, email: `${name}@gitea.invalid`, password: ADMIN.password })
    await send("PUT /user/following/{username}", undefined, { username: name })
    await send("PUT /user/starred/{owner}/{repo}", undefined, { repo: name })
    await send(`PUT ${inRepo}/collaborators/{collaborator}`, {}, { collaborator: name })
    await send(`PUT ${inRepo}/topics/{topic}`, undefined, { topic: name })
    await send(`POST ${inRepo}/labels`, { name, color: "#ff0000" })
    await send(`POST ${inRepo}/milestones`, { title: name })
    await send(`POST ${inRepo}/issues`, { title: name })
    await send(`POST ${inRepo}/issues/{index}/comments`, { body: name })
    await send(`POST ${inRepo}/contents/{filepath}`, { content: btoa(name) }, { filepath: `${name}.txt` })
    await send(`POST ${inRepo}/contents/{filepath}`, { content: btoa(name), new_branch: name }, { filepath: name })
    await send(`POST ${inRepo}/pulls`, { title: name, head: name, base: "main" })
    await send(`POST ${inRepo}/releases`, { tag_name: `v-${name}`, target_commitish: "main" })
  }
}

it("each list of a real Gitea gives every item once, through the pagination that was generated", async () => {
  const { api, servers } = await generated(`${gitea.url}/swagger.v1.json`)
  const middleware = [Middleware.basic(ADMIN)]
  const forge = PromiseClient.make(api, { baseUrl: servers[0], onMismatch: "keep", middleware })
  const paramsOf = (target, more = {}) =>
    Object.fromEntries([...target.matchAll(/\{(.*?)\}/g)].map(([, name]) => [name, { ...params, ...more }[name]]))
  await fill((target, body, more) => forge.send(target, { params: paramsOf(target, more), body }))

  const paged = Object.keys(api.endpoints).filter((target) => api.endpoints[target].pagination)
  expect(paged.length).toBeGreaterThanOrEqual(95)

  const idsOf = (items) => items.map((item) => String(item.id ?? item.sha ?? item.name ?? item.email ?? item)).sort()
  const long = new Set()
  const compare = async (target) => {
    const asking = (limit) => ({ params: paramsOf(target), query: { limit } })
    // Some lists are of a thing that is not there, such as a wiki.
    const { reply } = await forge.safeSend(target, asking(50))
    if (!reply) return
    const { items } = api.endpoints[target].pagination
    const whole = (items ? reply.body[items] : reply.body) ?? []
    const pages = await drain(forge.paginate(target, asking(2), { each: "page" }))
    expect(pages.at(-1), target).toHaveProperty("next", undefined)
    expect(idsOf(pages.flatMap((page) => page.items)), target).toEqual(idsOf(whole))
    if (pages.filter((page) => page.items.length > 0).length > 2) long.add(target)
  }
  // Gitea fills its feeds in the background, so one may grow while it is read.
  for (const target of paged.filter((each) => !Object.values(paramsOf(each)).includes(undefined)))
    await vi.waitFor(() => compare(target), { timeout: 120_000, interval: 500 })
  const kinds = ["issues", "pulls", "labels", "milestones", "branches", "tags", "commits", "releases", "topics"]
  const expected = [
    "GET /repos/search",
    "GET /admin/users",
    ...kinds.map((kind) => `GET /repos/{owner}/{repo}/${kind}`),
  ]
  expect([...long]).toEqual(expect.arrayContaining(expected))
})
