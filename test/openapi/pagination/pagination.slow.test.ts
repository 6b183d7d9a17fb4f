import { expect, it } from "@effect/vitest"
import { Pagination } from "effect-request-service"
import { command, folderWith, generated, json, object, openApi, ref } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { drain } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const [string, integer, boolean] = ["string", "integer", "boolean"].map((type) => ({ type }))
const listOf = (items) => ({ type: "array", items })
const things = listOf(ref("Thing"))
const SCHEMAS = { Thing: object({ id: string }, { required: ["id"] }) }

/** An operation with these query parameters, each a schema with an optional description. */
const listing = (query, schema, rest = {}, headers = undefined) => ({
  parameters: Object.entries(query).map(([name, { description, ...schema }]) => ({
    name,
    in: "query",
    description,
    schema,
  })),
  responses: { 200: { ...json(schema), headers } },
  ...rest,
})

const withBody = (properties) => ({ requestBody: json(object(properties)) })
const fromOne = { ...integer, default: 1 }
const fromZero = { ...integer, default: 0 }
const page = (first, rest = {}) => ({ by: "page", param: "page", first, ...rest })

/** Generates one document from the cases, and gives what each has become. */
const read = async (cases, rest = {}) => {
  const paths = Object.entries(cases).map(([name, [operation, , method = "get"]]) => [
    `/${encodeURIComponent(name)}`,
    { [method]: operation },
  ])
  const module = await generated(openApi(Object.fromEntries(paths), SCHEMAS, rest))
  const found = Object.values(module.api.endpoints).map(({ pagination }) => pagination)
  const byName = (values) => Object.fromEntries(Object.keys(cases).map((name, at) => [name, values[at]]))
  expect(byName(found)).toEqual(byName(Object.values(cases).map(([, expected]) => expected)))
  return module
}

const CONVENTIONS = {
  Google: [
    listing({ pageToken: string }, object({ things, unreachable: listOf(string), nextPageToken: string })),
    { by: "cursor", param: "pageToken", next: "nextPageToken", items: "things" },
  ],
  "Google's search": [
    listing({}, object({ things, next_page_token: string }), withBody({ page_token: string })),
    { by: "cursor", param: "page_token", next: "next_page_token", items: "things" },
    "post",
  ],
  Kubernetes: [
    listing({ continue: string, limit: integer }, object({ items: things, metadata: object({ continue: string }) })),
    { by: "cursor", param: "continue", next: "metadata.continue", items: "items" },
  ],
  OData: [
    listing({ $top: integer, $skip: integer }, object({ value: things, "@odata.nextLink": string })),
    { by: "url", next: "@odata.nextLink", items: "value" },
  ],
  "Django REST framework": [
    listing({ cursor: string }, object({ next: { type: ["string", "null"] }, previous: string, results: things })),
    { by: "url", next: "next", items: "results" },
  ],
  Spring: [
    listing(
      { page: integer },
      object({ content: things, sort: listOf(object({})), number: integer, totalElements: integer }),
    ),
    page(0, { items: "content" }),
  ],
  "Spring's HAL": [
    listing(
      { page: fromZero },
      object({ _embedded: object({ things }), _links: object({ next: object({ href: string }) }) }),
    ),
    { by: "url", next: "_links.next.href", items: "_embedded.things" },
  ],
  Stripe: [
    listing(
      { starting_after: string },
      object({ data: listOf({ anyOf: [ref("Thing"), object({ id: string })] }), has_more: boolean }),
    ),
    { by: "last", param: "starting_after", next: "id", items: "data", more: "has_more" },
  ],
  OpenAI: [
    listing({ after: string }, { allOf: [object({ data: things }), object({ has_more: boolean, last_id: string })] }),
    { by: "last", param: "after", next: "id", items: "data", more: "has_more" },
  ],
  "OpenAI's usage": [
    listing({ page: string }, object({ data: things, has_more: boolean, next_page: string })),
    { by: "cursor", param: "page", next: "next_page", items: "data", more: "has_more" },
  ],
  GitHub: [
    listing({ page: fromOne }, object({ total_count: integer, things }), {}, { Link: { schema: string } }),
    { by: "link", items: "things" },
  ],
  "a Link that is described as something else": [
    listing({ page: fromOne }, things, {}, { Link: { schema: string, description: "The notice of deprecation" } }),
    page(1),
  ],
  Gitea: [listing({ page: { ...integer, description: "page number (1-based)" } }, things), page(1)],
  "a default of 0": [listing({ page: fromZero }, things, { deprecated: true }), page(0)],
  "a URL by its format": [
    listing({}, object({ things, next: { ...string, format: "uri" } })),
    { by: "url", next: "next", items: "things" },
  ],
  "an offset": [
    listing({ offset: integer, limit: integer }, object({ found: object({ rows: things }) })),
    { by: "offset", param: "offset", items: "found.rows" },
  ],
  SCIM: [
    listing({ startIndex: fromOne, count: integer }, object({ schemas: listOf(string), Resources: things })),
    { by: "offset", param: "startIndex", first: 1, items: "Resources" },
  ],
}

it("infers the usual conventions, and says so in the doc comment", async () => {
  const { source, warnings } = await read(CONVENTIONS)
  expect(warnings).toEqual([])
  expect(source).toMatch(/`pagination` is inferred.*\n +\*\n +\* @deprecated\n +\*\/\n +"GET \/a%20default/)
})

it("writes nothing where it is unsure", async () => {
  const unsure = {
    "no first number": listing({ page: { ...integer, minimum: 0 } }, things),
    "two first numbers": listing({ page: { ...fromZero, description: "1-based" } }, things),
    "two lists": listing({ page: fromOne }, object({ commits: things, files: things })),
    "no list": listing({ page: fromOne }, ref("Thing")),
    "no schema": listing({ page: fromOne }, {}),
    "a map beside a list": listing({ page: fromOne }, object({ items: object({}), tags: listOf(string) })),
    "a cursor that may be an echo": listing({ cursor: string }, object({ things, cursor: string })),
    "a next that may be anything": listing({ cursor: string }, object({ things, next: string })),
    "a cursor of another type": listing({ cursor: integer }, object({ things, next_cursor: string })),
    "an offset of pages": listing({ offset: { ...integer, description: "The page number" }, limit: integer }, things),
    "an after that is a time": listing(
      { after: { ...string, description: "A date" } },
      object({ things, has_more: boolean }),
    ),
    "an after that is no id": listing(
      { after: { ...string, description: "A sequence number" } },
      object({ things, has_more: boolean }),
    ),
    "a list beside a nested one": listing(
      { page: fromOne },
      object({ found: object({ hits: things }), facets: things }),
    ),
    "an offset that the server gives": listing(
      { offset: integer, limit: integer },
      object({ things, next_offset: integer }),
    ),
    "a denial": listing({ page: { ...integer, description: "The page (not zero-based)" } }, things),
    "a Link for something else": listing({}, things, {}, { Link: { schema: string } }),
  }
  const cases = Object.fromEntries(Object.entries(unsure).map(([name, operation]) => [name, [operation, undefined]]))
  const { source } = await read({ ...cases, "a write": [listing({ page: fromOne }, things), undefined, "delete"] })
  expect(source).not.toContain("pagination")
})

const Envelope = object({ data: things, others: things, next: string, more: boolean })
const stating = (name, value, query = {}, rest = {}) => listing(query, Envelope, { [name]: value, ...rest })
const speakeasy = (type, input, outputs, query, rest) =>
  stating(
    "x-speakeasy-pagination",
    { type, inputs: [{ type: "limit", name: "limit" }, input], outputs: { results: "$.data", ...outputs } },
    query,
    rest,
  )
const fern = (value, query) => stating("x-fern-pagination", { results: "$response.data", ...value }, query)

it("reads each extension, which comes before a convention", async () => {
  const own = { by: "cursor", param: "at", next: "next", items: "others", more: "more" }
  const at = { at: string }
  const cursor = { by: "cursor", param: "at", next: "next", items: "data" }
  const atInput = { name: "at", in: "parameters", type: "cursor" }
  const fernCursor = { cursor: "$request.at", next_cursor: "$response.next", results: "$response.data" }
  const cases = {
    own: [stating("x-pagination", own, at), own],
    none: [listing({ page: fromOne }, things, { "x-pagination": false }), undefined],
    azure: [
      stating("x-ms-pageable", { nextLinkName: "next", itemName: "data" }),
      { by: "url", next: "next", items: "data" },
    ],
    "azure's default": [
      stating("x-ms-pageable", { nextLinkName: "next" }),
      { by: "url", next: "next", items: "value" },
    ],
    "azure's single page": [listing({ page: fromOne }, things, { "x-ms-pageable": { nextLinkName: null } }), undefined],
    "speakeasy page": [
      speakeasy("offsetLimit", { name: "page", type: "page" }, {}, { page: fromZero }),
      page(0, { items: "data" }),
    ],
    "speakeasy offset": [
      speakeasy("offsetLimit", { name: "at", in: "requestBody", type: "offset" }, {}, {}, withBody({ at: integer })),
      { by: "offset", param: "at", items: "data" },
      "post",
    ],
    "speakeasy cursor": [speakeasy("cursor", atInput, { nextCursor: "$.next" }, at), cursor],
    "speakeasy last": [
      speakeasy("cursor", atInput, { nextCursor: "$.data[-1].id" }, at),
      { ...cursor, by: "last", next: "id" },
    ],
    "speakeasy url": [speakeasy("url", {}, { nextUrl: "$['next']" }), { by: "url", next: "next", items: "data" }],
    "fern cursor": [fern(fernCursor, at), cursor],
    "fern's default": [stating("x-fern-pagination", true, at), cursor],
    "fern page": [
      fern({ offset: "$request.page", step: "$request.size", "has-next-page": "$response.more" }, { page: fromOne }),
      page(1, { items: "data", more: "more" }),
    ],
    "fern offset": [
      fern({ offset: "$request.skip" }, { skip: integer }),
      { by: "offset", param: "skip", items: "data" },
    ],
  }
  const { source, warnings } = await read(cases, { "x-fern-pagination": fernCursor })
  expect([warnings, source.includes("inferred")]).toEqual([[], false])
})

it.each([
  ["x-pagination", { by: "pages" }, "pagination.by must be one of"],
  ["x-pagination", { by: "page", param: "p" }, 'neither its query nor its body has "p"'],
  ["x-ms-pageable", { nextLinkName: "next", operationName: "Things_More" }, "its next page needs another operation"],
  ["x-speakeasy-pagination", { type: "url", outputs: { nextUrl: "$..next" } }, "pagination.next must be"],
  ["x-fern-pagination", { offset: "$request.n" }, "whether it counts pages or items"],
  ["x-fern-pagination", { offset: "$request.pageNo" }, "may count from 0 or from 1"],
])("warns of %s: %j, and then writes nothing", async (name, value, why) => {
  const { warnings } = await read({
    a: [listing({ page: fromOne, pageNo: { ...integer, minimum: 0 } }, things, { [name]: value }), undefined],
  })
  expect(warnings).toEqual([expect.stringMatching(new RegExp(`api.json:\\d+:\\d+ .*${name}.*${why}`))])
})

it("counts pages from a default of 0, with the generated pagination and with Pagination.page()", async () => {
  const parameters = [{ name: "page", in: "query", type: "integer", format: "int64", default: 0 }]
  const get = (schema) => ({ get: { parameters, responses: { 200: { description: "", schema } } } })
  const { api } = await generated({ swagger: "2.0", paths: { "/listed": get(listOf(integer)), "/unknown": get({}) } })
  const { shop } = await promiseShop(({ query }) => [[10], [11], [12]][Number(query.get("page"))] ?? [], {}, api)
  const lists = Object.keys(api.endpoints).map((target) => shop.paginate(target, {}, { next: Pagination.page() }))
  for (const list of [shop.paginate("GET /listed", {}), ...lists]) expect(await drain(list)).toEqual([10, 11, 12])
})

it.each(["api.ts", "api.js"])("the items of a list in %s have their type", async (out) => {
  const program = `import { PromiseClient } from "effect-request-service"
    import { api, type Thing } from "./api.js"
    const shop = PromiseClient.make(api)
    export const things: AsyncIterable<Thing> = shop.paginate("GET /odata", {})
    // @ts-expect-error they are no numbers
    export const numbers: AsyncIterable<number> = shop.paginate("GET /odata", {})
    // @ts-expect-error it has no pagination
    shop.paginate("GET /plain", {})`
  const paths = { "/odata": { get: CONVENTIONS.OData[0] }, "/plain": { get: listing({}, things) } }
  const folder = folderWith({ "api.json": openApi(paths, SCHEMAS), "program.ts": program })
  await command(["generate", "api.json", "--out", out], folder)
  expect(await compile(7, [`${folder}/program.ts`])).toMatchObject({ code: 0, output: "" })
})
