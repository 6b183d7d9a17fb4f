import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import ts from "typescript-5"
import manifest from "../../../package.json" with { type: "json" }
import { BUNDLERS } from "../../suites/bench/bundle.js"
import { editorOf } from "../../support/editor.js"
import {
  command,
  compileBeside,
  folderWith,
  generated,
  json,
  object,
  openApi,
  ref,
  replying,
} from "../../support/generated.js"
import { compile, root } from "../../support/run.js"
import { listen } from "../../support/server.js"
import { DEPOT } from "./depot.js"

const text = { type: "string" }
const SDK = ["--sdk", "Client"]

/** Each operation's tag and id, and the way to its method. */
const METHODS = [
  ["Issue", "issueCreateIssue", "issue.createIssue"],
  ["Issue", "issues/list", "issue.issuesList"],
  ["Issue", "ISSUE_GET_ALL", "issue.getAll"],
  ["Issue", "issueClose", "issue.issueClose"],
  ["Issue", "close", "issue.close"],
  ["Issue", "issue", "issue.issue"],
  ["Issue", "issue2fa", "issue.issue2fa"],
  ["Issue", "issue_then", "issue.issueThen"],
  ["Pull Requests", "PullRequests_GetURLs", "pullRequests.getURLs"],
  ["API keys", "XMLExport", "apiKeys.xmlExport"],
  ["user", "Delete", "user.delete2"],
  ["user", "delete", "user.delete"],
  ["User", "new", "user2.new"],
  ["user", "constructor", "user.constructor"],
  ["user", "then", "user.then2"],
  ["user", "toJSON", "user.toJSON2"],
  ["user", "__proto__", "user.proto"],
  ["client", "class", "client2.class"],
  ["constructor", "a", "constructor2.a"],
  ["default", "b", "default.b"],
  ["пользователи", "получить_всех", "пользователи.получитьВсех"],
  ["किताबें", "書籍を探す", "किताबें.書籍を探す"],
  ["🔥", `"*/ \${process.exit(1)}`, "🔥.processExit1"],
  [undefined, "ping", "ping"],
  [undefined, "then", "then2"],
  [undefined, "client", "client3"],
  [undefined, "issue", "issue2"],
]

it("a tag or an id of any spelling gives a method of its own, and hides nothing that the class needs", async () => {
  const paths = METHODS.map(([tag, operationId], at) => [`/${at}`, { get: { operationId, tags: tag && [tag] } }])
  const { Client, file } = await generated(openApi(Object.fromEntries(paths)), { flags: SDK })
  const server = await listen()
  const client = await new Client({ baseUrl: server.url })
  await client.user
  JSON.stringify(client.user)
  const ways = METHODS.map(([, , way]) => way.split("."))
  for (const way of ways) await way.reduce((owner, name) => owner[name], client)()
  expect(server.requests.map(({ url }) => url)).toEqual(paths.map(([path]) => path))
  expect([client.constructor, typeof client.client.send]).toEqual([Client, "function"])

  const calls = ways.map((way) => `new Client()${way.map((name) => `[${JSON.stringify(name)}]`).join("")}().safe()`)
  const program = `import { Client } from "./api.js"\n${calls.join("\n")}`
  expect(await compileBeside(file, program)).toMatchObject({ output: "", code: 0 })
})

it("a parameter of any name stays that name, unless an earlier one has it", async () => {
  const names = ["constructor", "then", "class", "Class", "имя", "a b", "id", "idQuery", "body"]
  const parameters = [
    ...names.map((name) => ({ name, in: "query", schema: text })),
    { name: "id", in: "path", schema: text },
  ]
  const whole = (schema) => ({
    name: "all",
    in: "querystring",
    content: { "application/x-www-form-urlencoded": { schema } },
  })
  const paths = {
    "/{id}": { get: { operationId: "find", parameters } },
    "/listed": { get: { operationId: "listed", parameters: [whole(object({ a: text }))] } },
    "/open": { get: { operationId: "open", parameters: [whole({ type: "object", additionalProperties: text })] } },
  }
  const { Client, file } = await generated(openApi(paths, {}, { openapi: "3.2.0" }), { flags: SDK })
  const server = await listen()
  const client = new Client({ baseUrl: server.url })
  const input = { ...Object.fromEntries(names.map((name) => [name, name])), id: "path", idQuery2: "id" }
  await client.find(input)
  await client.find({ id: "alone" })
  await client.listed({ a: "1" })
  await client.open({ query: { b: "2" } })
  const [first, ...others] = server.requests
  expect([first.path, [...first.query]]).toEqual(["/path", names.map((name) => [name, name])])
  expect(others.map(({ url }) => url)).toEqual(["/alone", "/listed?a=1", "/open?b=2"])
  const program = `import { Client } from "./api.js"
const { find, listed, open } = new Client()
void [find(${JSON.stringify(input)}), find({ id: "alone" }), listed({ a: "1" }), open({ query: { b: "2" } })]`
  expect(await compileBeside(file, program)).toMatchObject({ output: "", code: 0 })
})

it("the SDK's own types give way to the document's schemas, and a filter changes no method's name", async () => {
  const taken = [
    "Client",
    "ClientOptions",
    "ClientCall",
    "Endpoints",
    "Sdk",
    "AsyncIterable",
    "IssueMethods",
    "IssueGetInput",
  ]
  const schemas = Object.fromEntries(taken.map((name) => [name, object({ name: { const: name } })]))
  const lines = { 200: { content: { "application/x-ndjson": { schema: ref("Client") } } } }
  const paths = {
    "/a": { get: { tags: ["issue"], operationId: "issueGet", responses: lines } },
    "/b": { get: { tags: ["issue", "other"], operationId: "get" } },
  }
  const { file, warnings, ...module } = await generated(openApi(paths, schemas), { flags: SDK })
  expect(warnings).toEqual([expect.stringContaining("the class has this name")])
  expect(Object.keys(module)).toEqual(expect.arrayContaining([...taken, "Client2", "api", "aliases", "servers"]))
  const program = `import { Client, type Endpoints } from "./api.js"
export const endpoints: Endpoints = { name: "Endpoints" }
for await (const { name } of await new Client().issue.issueGet()) name satisfies "Client" | null | undefined
new Client().other.get()`
  expect(await compileBeside(file, program)).toMatchObject({ output: "", code: 0 })

  const { Client } = await generated(openApi(paths, schemas), { flags: [...SDK, "--operation", "issueGet"] })
  const { client: _, ...members } = new Client()
  expect(members).toEqual({ issue: { issueGet: expect.any(Function) } })
})

it("hovering a method shows its summary, and a short signature of named types", async () => {
  const long = "listSelectedRepositoriesThatAreEnabledForActionsInAnOrganizationOfAnEnterprise"
  const path = "/enterprises/all/organizations/all/actions/permissions/selected-repositories/enabled"
  const paths = {
    ...DEPOT.paths,
    [path]: { get: { ...replying(object({ a: text })).get, operationId: long } },
    "/rows": { get: { ...replying({ type: "array", items: object({ a: text }) }).get, operationId: "rows" } },
  }
  const program = `import { Depot } from "./api.js"\nconst depot = new Depot()\ndepot.crates.get({ id: 1 })\ndepot.${long}()\ndepot.rows()`
  const folder = folderWith({ "api.json": { ...DEPOT, paths }, "program.ts": program })
  await command(["generate", "api.json", "--sdk", "Depot", "--out", "api.js"], folder)
  const file = join(folder, "program.ts")
  const editor = editorOf(file)
  const hover = (name) => editor.getQuickInfoAtPosition(file, program.indexOf(`${name}(`))
  const shown = (name) => ts.displayPartsToString(hover(name).displayParts)
  expect(hover("get").documentation).toMatchObject([{ text: "Gets a crate" }])
  expect(shown("get")).toBe(
    `(property) CratesMethods.get: (input: CratesGetInput, options?: DepotCallOptions) => DepotCall<Crate, "GET /crates/{id}">`,
  )
  expect(shown("rows")).toMatch(/=> RowsCall$/)
  expect(shown(long).length).toBeLessThan(300)
})

it.each(["api.js", "api.ts"])(
  "a package can export what it makes of a large %s, with small declarations",
  async (out) => {
    const fields = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`field${at}`, text]))
    const parameters = Object.keys(fields).map((name) => ({ name, in: "query", schema: text }))
    const paths = Array.from({ length: 300 }, (_, at) => [
      `/${at}`,
      { get: { tags: [at < 8 ? "issue" : "other"], parameters, responses: { 200: json(object(fields)) } } },
    ])
    const program = `import { Effect } from "effect"
import { PromiseClient, RequestService } from "${manifest.name}"
import { aliases, api } from "./api.js"
export const client = PromiseClient.make(api)
export const issues = client.getEntry(aliases.issue)
export const searches = client.getQueryEntry(aliases.issue)
export const inEffect = Effect.map(RequestService.make(api), (service) => service.getEntry(aliases.issue))`
    const folder = folderWith({ "api.json": openApi(Object.fromEntries(paths)), "program.ts": program })
    await command(["generate", "api.json", "--out", out], folder)
    const outDir = join(folder, "out")
    expect(await compile(7, [join(folder, "program.ts")], { rootDir: folder, outDir })).toMatchObject({
      output: "",
      code: 0,
    })
    expect(readFileSync(join(outDir, "program.d.ts"), "utf8").length).toBeLessThan(3000)
  },
)

it.each(Object.keys(BUNDLERS))(
  "%s bundles only the schema that a form imports, and what that holds",
  async (bundler) => {
    const schemas = {
      ...DEPOT.components.schemas,
      Form: object({ wantedField: ref("Part") }),
      Part: object({ wantedPart: text }),
      Other: object(
        { unwanted: { type: "string", format: "binary" }, id: { type: "integer" }, any: {} },
        { required: ["any"] },
      ),
      Alias: ref("Other"),
    }
    const paths = { ...DEPOT.paths, "/unwanted": { post: { requestBody: json(ref("Other")) } } }
    const folder = folderWith({ "api.json": { ...DEPOT, paths, components: { ...DEPOT.components, schemas } } })
    await command(["generate", "api.json", "--sdk", "Depot", "--out", "api.js"], folder)
    const source = `import { Form } from ${JSON.stringify(join(folder, "api.js"))}; console.log(Form)`
    const { code, files } = await BUNDLERS[bundler](source, root)
    expect(code).toMatch(/wantedPart.*wantedField/s)
    expect(code).not.toMatch(/unwanted|packed|X-Left|depot\.example|--int64/)
    expect(files.filter((file) => /dist\/(integrations|middleware)\//.test(file))).toEqual([])
  },
)
