import { readFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { expect, it } from "@effect/vitest"
import { PromiseClient } from "effect-request-service"
import { withBrowser } from "../../support/browser.js"
import { generated, object, openApi, ref, replying, whole } from "../../support/generated.js"
import { scratch } from "../../support/run.js"
import { answer, drop, labelled, listen } from "../../support/server.js"
import { learned } from "../../support/traffic.js"

const open = withBrowser()

const Pet = whole({ name: { type: "string" }, mood: { type: "string", enum: ["calm"] } })
const document = openApi(
  { "/pets/{id}": replying(ref("Pet")), "/visits": replying(object({ count: { type: "integer" } })) },
  { Pet },
  { servers: [{ url: "https://pets.example/v1" }] },
)

const ZIPPED = { "content-type": "application/json", "content-encoding": "gzip" }

const REPLIES = {
  "/": labelled("text/html", `<img src="/logo.png">`),
  "/logo.png": labelled("image/png", Uint8Array.of(137, 80, 78, 71)),
  "/v1/pets/1": answer(200, { name: null, mood: "calm" }, { "set-cookie": "id=private" }),
  "/v1/pets/2": answer(200, gzipSync(`{"name":"Zoë","mood":"féroce"}`), ZIPPED),
  // Playwright keeps a body of this type as base64.
  "/v1/pets/3": labelled("application/octet-stream", `{"name":"Rex"}`),
  "/v1/pets/4": answer(302, "", { location: "/v1/pets/1" }),
  "/v1/pets/5": answer(404, { message: "No such pet" }),
  "/v1/visits": answer(200, { count: 1.5 }),
}

it("learn mends a document from the HAR that Chromium has written", async () => {
  const server = await listen((request, response) => REPLIES[request.path] ?? drop(request, response))
  const other = await listen(() => answer(200, { seen: true }, { "access-control-allow-origin": "*" }))
  const path = join(scratch(), "browser.har")
  const { page } = await open(server.url, { recordHar: { path } })
  const urls = [...[1, 2, 3, 4, 5, 6].map((id) => `/v1/pets/${id}`), "/v1/visits", `${other.url}/track`]
  await page.evaluate(async (all) => {
    for (const url of all) await fetch(url).then((response) => response.arrayBuffer(), String)
  }, urls)
  await page.context().close()
  const recording = readFileSync(path, "utf8")
  expect(recording).toMatch(/"encoding": ?"base64"/)

  const { differences, checked, mended, text, learn } = await learned(document, recording)
  expect(differences.sort()).toEqual([
    `#/components/schemas/Pet A missing property: "mood"`,
    `#/components/schemas/Pet/properties/mood A new enum value: "féroce"`,
    "#/components/schemas/Pet/properties/name A null",
    "#/paths/~1pets~1{id}/get An unlisted status: 404",
    "#/paths/~1visits/get/responses/200/content/application~1json/schema/properties/count Another type: a number that is no integer",
  ])
  expect(checked.stdout).toMatch(
    /Compared 6 replies.*\nSkipped \d+ entries: \d+ with no operation, 1 with a 3xx, 1 with no reply\n/,
  )
  expect(text).not.toMatch(/private|Zoë|Rex|No such pet/)
  expect((await learn("--overlay", "fixes.yaml")).code).toBe(0)

  const pets = PromiseClient.make((await generated(document, mended)).api, { baseUrl: `${server.url}/v1` })
  const got = await Promise.all(
    [1, 2, 3, 4, 5].map((id) => pets.safeSend("GET /pets/{id}", { params: { id: `${id}` } })),
  )
  expect(got.map(({ reply, error }) => error?.declared ?? reply?.body.name)).toEqual([null, "Zoë", "Rex", null, 404])
})
