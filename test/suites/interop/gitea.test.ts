import { readFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Middleware, PromiseClient } from "effect-request-service"
import { Har } from "effect-request-service/har"
import validate from "har-validator"
import { vi } from "vitest"
import { command, folderWith, generated } from "../../support/generated.js"
import { ADMIN, startGitea } from "../../support/gitea.js"
import { drain } from "../../support/server.js"
import { fill, paramsOf } from "./giteaData.js"

let gitea = { url: "", stop: async () => {} }

beforeAll(async () => {
  gitea = await startGitea()
})
afterAll(() => gitea.stop())

let isFilled = false

const connect = async (...flags) => {
  const { api, servers } = await generated(`${gitea.url}/swagger.v1.json`, { flags })
  const forge = PromiseClient.make(api, { baseUrl: servers[0], middleware: [Middleware.basic(ADMIN)] })
  if (!isFilled) await fill(forge.extend({ onMismatch: "keep" }))
  isFilled = true
  return { api, forge }
}

/** Sends every GET. Gives the targets whose replies in JSON fit, and the messages of those that are refused. */
const getAll = async (api, forge) => {
  const queries = {
    "GET /topics/search": { q: "one" },
    "GET /repos/{owner}/{repo}/file-contents": { body: `{"files":["one.txt"]}` },
  }
  const [fitting, refused] = [[], []]
  for (const target of Object.keys(api.endpoints).filter((each) => each.startsWith("GET "))) {
    const get = (params) => forge.safeSend(target, { params, query: queries[target] })
    const first = await get(paramsOf(target))
    // The document calls some ids strings.
    const asText =
      first.error?.part === "params" && Object.entries(paramsOf(target)).map(([name, value]) => [name, `${value}`])
    const { reply, error } = asText ? await get(Object.fromEntries(asText)) : first
    // Some are of a thing that is not there, such as a run of a workflow.
    if (error && error._tag !== "StatusError") refused.push(error.message)
    else if (reply?.headers["content-type"]?.includes("json")) fitting.push(target)
  }
  return { fitting, refused }
}

it.each([["--tolerant"], ["--sdk Forge"]])(
  "under %s, every GET of a real Gitea fits, unless its type is another",
  async (flags) => {
    const { api, forge } = await connect(...flags.split(" "))
    const { fitting, refused } = await getAll(api, forge)
    console.log(`${flags}: ${fitting.length} of Gitea's ${fitting.length + refused.length} replies in JSON fit`)
    expect(refused).toEqual(
      ["/topics/search", "/user/settings"].map(
        (path) => `GET ${path}: invalid response: Expected an array | null, got an object`,
      ),
    )
    expect(fitting.length).toBeGreaterThanOrEqual(185)
  },
)

it("after learn, every GET of a real Gitea fits without --tolerant, and a second learn finds nothing", async () => {
  const [document, recorder] = [`${gitea.url}/swagger.v1.json`, Har.recorder()]
  const { api, forge } = await connect()
  const before = await getAll(api, forge.extend({ middleware: [recorder.middleware] }))
  expect(before.refused.length).toBeGreaterThan(10)
  const recording = JSON.stringify(recorder)
  await validate.har(JSON.parse(recording))
  for (const secret of [ADMIN.password, btoa(`${ADMIN.username}:${ADMIN.password}`)])
    expect(recording).not.toContain(secret)

  const folder = folderWith({ "traffic.har": recording })
  const learn = (...flags) => command(["learn", document, "traffic.har", ...flags], folder)
  const written = await learn("--out", "fixes.yaml")
  expect(written).toMatchObject({ code: 0, stderr: expect.not.stringContaining("correct it") })
  const overlay = join(folder, "fixes.yaml")
  expect(readFileSync(overlay, "utf8")).not.toMatch(new RegExp(`${ADMIN.username}|gitea.invalid|127.0.0.1|REDACTED`))
  expect(await learn("--overlay", overlay)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("no differences"),
  })

  for (const flags of [[], ["--sdk", "Forge"]]) {
    const mended = await connect("--overlay", overlay, ...flags)
    const after = await getAll(mended.api, mended.forge)
    console.log(`${written.stdout}${before.fitting.length} replies in JSON fitted, and now ${after.fitting.length} do`)
    expect(after.refused).toEqual([])
    expect(after.fitting.length).toBe(before.fitting.length + before.refused.length)
  }
})

it("each list of a real Gitea gives every item once, through the pagination that was generated", async () => {
  const { api, forge } = await connect("--tolerant")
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
  for (const target of paged) await vi.waitFor(() => compare(target), { timeout: 120_000, interval: 500 })
  const kinds = ["issues", "pulls", "labels", "milestones", "branches", "tags", "commits", "releases", "topics"]
  const expected = [
    "GET /repos/search",
    "GET /admin/users",
    ...kinds.map((kind) => `GET /repos/{owner}/{repo}/${kind}`),
  ]
  expect([...long]).toEqual(expect.arrayContaining(expected))
})
