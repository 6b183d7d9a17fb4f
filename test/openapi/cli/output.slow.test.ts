import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { Middleware } from "effect-request-service"
import manifest from "../../../package.json" with { type: "json" }
import { editorOf } from "../../support/editor.js"
import { command, folderWith, json, object, openApi, ref, removeNoCheck, whole } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { answer } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const text = { type: "string" }
const streaming = (type, media) => ({ get: { responses: { 200: { content: { [type]: media } } } } })

const DOCUMENT = openApi(
  {
    "/crates/{id}": {
      post: {
        operationId: "packCrate",
        summary: "Packs a crate",
        deprecated: true,
        security: [{ token: [] }],
        parameters: [
          { name: "id", in: "path", required: true, schema: { type: "integer", format: "int64" } },
          { name: "sizes", in: "query", explode: false, schema: { type: "array", items: { enum: ["s", "l"] } } },
          { name: "x-depot", in: "header", schema: text },
        ],
        requestBody: { required: true, ...json(ref("Crate")) },
        responses: {
          200: { headers: { "X-Left": { schema: { type: "integer" } } }, ...json(ref("Crate")) },
          202: json(whole({ job: text })),
          404: json(whole({ reason: text })),
        },
      },
    },
    "/events": streaming("text/event-stream", { schema: ref("Crate") }),
    "/text": streaming("text/event-stream", {}),
    "/named": streaming("text/event-stream", {
      itemSchema: { oneOf: ["a", "b"].map((name) => whole({ event: { const: name }, data: text })) },
    }),
    "/lines": streaming("application/x-ndjson", { schema: ref("Crate") }),
  },
  {},
  {
    servers: [{ url: "https://depot.example" }],
    components: {
      schemas: { Crate: object({ label: { ...text, maxLength: 3 }, inner: ref("Crate") }, { required: ["label"] }) },
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
    },
  },
)

const generate = (folder, out, ...flags) => command(["generate", "api.json", "--out", out, ...flags], folder)

const PROGRAM = `import { type Api, Middleware, PromiseClient } from "${manifest.name}"
import * as plain from "./plain.js"
import * as typed from "./typed.js"

type Calls<A extends Api.Any> = { [Key in Api.Target<A>]: [Api.Input<A, Key>, Api.Body<A, Key>, Api.Error<A, Key>] }
export const toTyped = (calls: Calls<typeof plain.api>): Calls<typeof typed.api> => calls
export const toPlain = (calls: Calls<typeof typed.api>): Calls<typeof plain.api> => calls

const middleware = [Middleware.auth(plain.securitySchemes, { token: "a" })]
const depot = PromiseClient.make(plain.api, { baseUrl: plain.servers[0], middleware }).getEntry(plain.aliases.default)
const reply = await depot.packCrate({ params: { id: 1 }, body: { label: "a" } })
export const left: number | undefined = reply.parsedHeaders["X-Left"]
export const job: string = reply.declared === 202 ? reply.body.job : ""
// @ts-expect-error
await depot.packCrate({ params: { id: 1 }, body: { label: 1 } })
`

it("--out api.js gives JavaScript that validates, and declarations with the types of the TypeScript module", async () => {
  const folder = folderWith({ "api.json": DOCUMENT, "program.ts": PROGRAM })
  await Promise.all([generate(folder, "plain.js"), generate(folder, "typed.ts")])
  expect(readFileSync(join(folder, "typed.ts"), "utf8")).toMatch(/^\/\/ @ts-nocheck\n/)
  removeNoCheck(join(folder, "typed.ts"))
  // The compiler skips a declaration file, so a copy is checked as source.
  writeFileSync(join(folder, "copy.ts"), readFileSync(join(folder, "plain.d.ts")))
  expect(await compile(7, [join(folder, "program.ts"), join(folder, "copy.ts")])).toMatchObject({ output: "", code: 0 })

  const { api, aliases, securitySchemes } = await import(join(folder, "plain.js"))
  const { shop } = await promiseShop(
    () => answer(200, { label: "b" }, { "x-left": "2" }),
    { middleware: [Middleware.auth(securitySchemes, { token: "a" })] },
    api,
  )
  const depot = shop.getEntry(aliases.default)
  const pack = (label) => depot.packCrate({ params: { id: 1 }, body: { label } })
  expect(await pack("a")).toMatchObject({ body: { label: "b" }, parsedHeaders: { "X-Left": 2 } })
  await expect(pack("long")).rejects.toMatchObject({ _tag: "ValidationError" })
})

it("--check compares the declarations too, and a TypeScript module that would hide them gets a warning", async () => {
  const folder = folderWith({ "api.json": DOCUMENT, "api.mts": "" })
  expect((await generate(folder, "api.mjs")).stderr).toContain("will read api.mts in place of api.mjs")
  expect(readdirSync(folder)).toEqual(["api.d.mts", "api.json", "api.mjs", "api.mts"])
  expect((await generate(folder, "api.mjs", "--check")).code).toBe(0)
  writeFileSync(join(folder, "api.d.mts"), "")
  expect(await generate(folder, "api.mjs", "--check")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("api.d.mts is not up to date"),
  })
})

it("an editor shows the summary of a call through aliases, and strikes out a deprecated one", async () => {
  const calls = ["plain", "typed"].flatMap((module) =>
    ["PromiseClient.make(API, {})", "(null as unknown as RequestService.RequestService<typeof API>)"].map(
      (client) => `${client.replace("API", `${module}.api`)}.getEntry(${module}.aliases.default).packCrate(input)`,
    ),
  )
  const program = `import { PromiseClient, RequestService } from "${manifest.name}"
import * as plain from "./plain.js"
import * as typed from "./typed.js"
const input = { params: { id: 1 }, body: { label: "a" } };
${calls.join(";\n")}`
  const folder = folderWith({ "api.json": DOCUMENT, "program.ts": program })
  await Promise.all([generate(folder, "plain.js"), generate(folder, "typed.ts")])
  const file = join(folder, "program.ts")
  const service = editorOf(file)
  const places = Array.from(program.matchAll(/packCrate/g), ({ index }) => index)
  expect(places.map((place) => service.getQuickInfoAtPosition(file, place))).toMatchObject(
    calls.map(() => ({ documentation: [{ text: "Packs a crate" }], tags: [{ name: "deprecated" }] })),
  )
  const struck = service.getSuggestionDiagnostics(file).filter(({ reportsDeprecated }) => reportsDeprecated)
  expect(struck.map(({ start }) => start)).toEqual(places)
})
