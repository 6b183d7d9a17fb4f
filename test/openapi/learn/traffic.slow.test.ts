import { readFileSync, truncateSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { expect, it } from "@effect/vitest"
import { command, folderWith, openApi, replying, whole } from "../../support/generated.js"
import { entry, har, learned } from "../../support/traffic.js"

const pathsOf = (...keys) => Object.fromEntries(keys.map((key) => [key, replying(whole({ id: { type: "integer" } }))]))

const document = openApi(pathsOf("/pets/{id}"), {}, { servers: [{ url: "https://pets.example/v1/" }] })
const missing = (url) => entry(`GET ${url}`, {})

const pathsIn = (differences) => differences.map((line) => line.split("/")[2].replaceAll("~1", "/"))

it("a request finds its operation on any host, by the most exact path", async () => {
  const keys = [
    "/{a}/{b}",
    "/pets/{id}",
    "/pets/mine",
    "/pets/{id}.{format}",
    "/files/{Key+}",
    "/folders/{Key+}",
    "/café",
    "/a?view=list",
    "/a",
  ]
  const urls = [
    "/v1/x/y",
    "http://localhost:3000/v1/pets/a%2Fb/?q=1",
    "https://staging.example/v1/pets/mine",
    "/v1/pets/1.json",
    "/v1/files/a/b/c",
    "/v1/folders/",
    "/caf%C3%A9",
    "/v1/a?view=list",
    "/v1/a?view=map",
  ]
  const { differences, checked } = await learned({ ...document, paths: pathsOf(...keys) }, har(...urls.map(missing)))
  expect(pathsIn(differences)).toEqual(keys)
  expect(checked.stdout.match(/in 1 reply/g)).toHaveLength(keys.length)
})

it("a prefix that the document does not name is found, but only if nothing matches without it", async () => {
  const proxied = await learned(document, har(missing("/proxy/api/pets/1")))
  expect(proxied.checked.stdout).toContain("Compared 1 reply under /proxy/api, and found 1 difference")
  const mixed = await learned(
    document,
    har(entry("GET /v1/pets/1", { id: 1 }), missing("https://ads.example/x/pets/1")),
  )
  expect(mixed.checked).toMatchObject({ code: 0, stdout: expect.stringContaining("1 with no operation") })
})

it("a host whose replies are nothing like the document's is left out, and redacted replies are counted", async () => {
  const traffic = har(
    entry("GET /v1/pets/1", { id: 1, "1": "REDACTED" }),
    entry("GET https://ads.example/pets/1", { seen: 1 }),
  )
  expect((await learned(document, traffic)).checked.stdout.split("\n")).toEqual([
    "Compared 1 reply, and found no differences",
    "Text that reads REDACTED was not checked, in 1 reply",
    "Skipped 1 entry: 1 from a host with another API",
    "",
  ])
})

it("what cannot be compared is counted, and base64 is read", async () => {
  const pet = (...rest) => entry("GET /v1/pets/1", ...rest)
  const headers = [{ name: "Content-Type", value: "application/json" }]
  const unlabelled = pet({ id: null }, 200, { mimeType: "x-unknown" })
  const { checked, differences } = await learned(
    document,
    har(
      pet(undefined, 200, { text: btoa("{}"), encoding: "base64" }),
      { ...unlabelled, response: { ...unlabelled.response, headers } },
      entry("POST /v1/pets/1", {}),
      missing("data:text/plain,a"),
      pet(undefined),
      pet(undefined, 0),
      { request: unlabelled.request },
      pet({}, 304),
      pet(undefined, 200, { mimeType: "text/html", text: "<p>" }),
      pet(undefined, 200, { text: `{"id":` }),
      pet(undefined, 200, { text: `${"[".repeat(100_000)}${"]".repeat(100_000)}` }),
    ),
  )
  expect(differences.map((line) => line.replace(/^\S+ /, ""))).toEqual([`A missing property: "id"`, "A null"])
  expect(checked.stdout.split("\n").slice(2)).toEqual([
    "Compared 2 replies, and found 2 differences",
    "Skipped 9 entries: 2 with no operation, 1 with no body, 2 with no reply, 1 with a 3xx, 1 not in JSON, 2 with JSON that cannot be read",
    "",
  ])
})

it("the API's own JSON that is skipped is named, without its query", async () => {
  const { checked } = await learned(
    document,
    har(
      entry("GET /v1/pets/1", undefined, 200, { text: "Gone" }),
      ...["/v1/pets/a/b?key=secret", "/v1/pets/a/b", "https://hooks.example/secret"].map(missing),
      entry("GET /logo.png", undefined, 200, { mimeType: "image/png" }),
    ),
  )
  expect(checked.stderr.match(/skipped.*/g)).toEqual([
    "skipped GET /v1/pets/1, with JSON that cannot be read",
    "skipped GET /v1/pets/a/b, with no operation",
  ])
})

it("several files are read as one, in UTF-8 or UTF-16", async () => {
  const text = JSON.stringify(har(missing("/v1/pets/1")))
  const folder = folderWith({
    "api.json": document,
    "a.har": `\ufeff${text}`,
    "b.har": Buffer.from(`\ufeff${text}`, "utf16le"),
  })
  expect(await command(["learn", "api.json", "a.har", "b.har", "-o", "out/fixes.json"], folder)).toMatchObject({
    code: 0,
    output: "Compared 2 replies, and found 1 difference\nWrote 1 action to out/fixes.json\n",
  })
  const { actions } = JSON.parse(readFileSync(join(folder, "out/fixes.json"), "utf8"))
  expect(actions).toMatchObject([{ description: `A missing property: "id", in 2 replies`, remove: true }])
})

it("traffic that matches nothing gives a warning, and an overlay that changes nothing", async () => {
  const { checked, actions, learn } = await learned(document, har())
  expect(checked).toMatchObject({ code: 0, stderr: "warning: no reply was compared with the document\n" })
  expect([actions, (await learn("--overlay", "fixes.yaml")).code]).toEqual([[], 0])
})

const GOOD = JSON.stringify(har(entry("GET /v1/pets/1?key=hunter2", {})), null, 1)

it.each([
  ["is empty", "", ": the file is empty"],
  ["is cut short", GOOD.slice(0, GOOD.indexOf("hunter2") + 7), ":8:56: the file is cut short: its JSON does not end"],
  ["is cut between values", GOOD.slice(0, -2), ":19:3: the file is cut short: its JSON does not end"],
  ["is malformed", GOOD.replace(`"GET",`, `"GET"`), ":8:6: this is not valid JSON"],
  ["has a NaN", GOOD.replace("200", "NaN"), ":11:16: this is not valid JSON"],
  ["has a comment", `// hunter2\n${GOOD}`, ":1:1: JSON cannot have a comment. Remove it"],
  ["is a page", "<html>hunter2", ": this is not a HAR: it is not JSON"],
  ["is compressed", gzipSync(GOOD), ": the file is compressed. Unpack it first"],
  ["is the document", document, ": this is not a HAR: it is an OpenAPI document"],
  ["has no entries", "null", `: this is not a HAR: it has no list under "log.entries"`],
  ["has a null entry", har(null), " (#/log/entries/0): an entry must be an object"],
  ["has no URL", har(missing("/"), { request: {} }), ` (#/log/entries/1): its "request" needs a "method" and a "url"`],
  ["has no status", har(entry("GET /", {}, "OK")), ` (#/log/entries/0): its "response" needs a number as its "status"`],
])("a HAR that %s is refused, and the output stays as it was", async (_, content, message) => {
  const folder = folderWith({ "api.json": document, "good.har": GOOD, "bad.har": content, "fixes.yaml": "old" })
  const result = await command(["learn", "api.json", "good.har", "bad.har", "--out", "fixes.yaml"], folder)
  expect(result).toMatchObject({ code: 1, output: `error: bad.har${message}\n` })
  expect(readFileSync(join(folder, "fixes.yaml"), "utf8")).toBe("old")
})

it.each([
  [["api.json", "none.har"], 1, "none.har: there is no such file"],
  [["api.json", "."], 1, "this is a folder"],
  [["api.json", "huge.har"], 1, "huge.har: a HAR may be 250 MB at most"],
  [["a.har", "a.har"], 1, "this is not an OpenAPI document"],
  [["api.json"], 2, "learn takes a document, and one or more HAR files"],
  [["api.json", "a.har", "--out", "./a.har"], 2, "--out would overwrite a HAR file"],
  [["api.json", "a.har", "--tolerant"], 2, "--tolerant is an option of generate"],
])("learn %j exits with %i", async (args, code, message) => {
  const folder = folderWith({ "api.json": document, "a.har": har(), "huge.har": "" })
  truncateSync(join(folder, "huge.har"), 250_000_001)
  expect(await command(["learn", ...args], folder)).toMatchObject({ code, stderr: expect.stringContaining(message) })
})
