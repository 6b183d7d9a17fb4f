import { describe, expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Pagination } from "effect-request-service"
import { toOpenApi } from "effect-request-service/openapi"
import { z } from "zod"
import { renamed } from "#support/schemas.js"
import { DateFromText } from "#support/spelling.js"
import { all, faked } from "./client.js"

const Thing = z.object({ id: z.string(), name: z.string(), rank: z.uuid() })
const things = z.array(Thing)
const queryOf = (shape) => z.object({ ...shape, limit: z.int() }).partial()
const [text, number] = [z.string(), z.int()]

const LISTS = {
  link: { query: queryOf({}), response: things, pagination: { by: "link" } },
  "page from 0": {
    query: queryOf({ page: number }),
    response: z.object({ content: things, totalElements: number }),
    pagination: { by: "page", param: "page", first: 0, items: "content" },
  },
  offset: {
    query: queryOf({ skip: number }),
    response: z.object({ found: z.object({ rows: things }) }),
    pagination: { by: "offset", param: "skip", items: "found.rows" },
  },
  ...Object.fromEntries(
    Object.entries({
      optional: text.optional(),
      required: text,
      number: number.nullable(),
      uuid: z.uuid().nullable(),
    }).map(([kind, next]) => [
      `cursor that is ${kind}`,
      {
        query: queryOf({ token: next }),
        response: z.object({ things, meta: z.object({ next }) }),
        pagination: { by: "cursor", param: "token", next: "meta.next", items: "things" },
      },
    ]),
  ),
  ...Object.fromEntries(
    ["id", "rank"].map((next) => [
      `last ${next}`,
      {
        query: queryOf({ after: text }),
        response: z.object({ data: things, has_more: z.boolean() }),
        pagination: { by: "last", param: "after", next, items: "data", more: "has_more" },
      },
    ]),
  ),
  url: {
    query: z.strictObject({ limit: number.optional() }),
    response: z.object({ value: things, "@odata.nextLink": z.url().optional() }),
    pagination: { by: "url", next: "@odata.nextLink", items: "value" },
  },
}

describe.each(Object.entries(LISTS))("a list by %s", (_, list) => {
  const writes = { "POST /things": { body: Thing.pick({ name: true }), response: Thing }, "DELETE /things/:id": {} }

  it.each([{}, writes])("has a few pages, and ends, whatever their size", async (others) => {
    const { shop } = faked({ "GET /things": list, ...others })
    const pages = await all(shop.paginate("GET /things", {}, { each: "page" }))
    expect(pages.map(({ items }) => items.length).filter(Boolean)).toEqual([10, 10, 4])
    const items = pages.flatMap((page) => page.items)
    expect(new Set(items.map(({ id }) => id)).size).toBe(24)
    expect(await all(shop.paginate("GET /things", { query: { limit: 7 } }))).toEqual(items)
  })

  it("shows writes", async () => {
    const { shop, body } = faked({ "GET /things": list, ...writes })
    const before = await all(shop.paginate("GET /things", {}))
    const made = await body("POST /things", { body: { name: "Lamp" } })
    await body("DELETE /things/:id", { params: before[12] })
    expect(await all(shop.paginate("GET /things", {}))).toEqual([made, ...before.toSpliced(12, 1)])
  })
})

it("a cursor in the body works, and one that is not known gives the first page", async () => {
  const { shop, body } = faked({
    "POST /search": {
      body: z.object({ cursor: text.optional() }),
      response: z.object({ hits: z.array(text), cursor: text.nullable(), total: number }),
      pagination: { by: "cursor", param: "cursor", next: "cursor", items: "hits" },
    },
  })
  expect(await all(shop.paginate("POST /search", { body: {} }))).toHaveLength(24)
  expect(await body("POST /search", { body: { cursor: "?" } })).toEqual({
    ...(await body("POST /search", { body: {} })),
    total: 24,
  })
})

it("a list that does not say how it is paged ends too", async () => {
  const { shop, body } = faked({
    "GET /counted": { query: queryOf({ page: number }), response: things },
    "GET /single": { response: z.object({ items: things, next: text.nullable(), hasMore: z.boolean() }) },
  })
  expect(await all(shop.paginate("GET /counted", {}, { next: Pagination.page({ param: "page" }) }))).toHaveLength(24)
  expect(await body("GET /single")).toMatchObject({ items: { length: 5 }, next: null, hasMore: false })
})

it("a list's own example is what it has at first", async () => {
  const examples = [
    [
      { id: 1, name: "Rex" },
      { id: 2, name: "Tom", tag: "cat" },
    ],
  ]
  const Pet = z.object({ id: number, name: text, tag: text.optional() })
  const { body } = faked({
    "GET /pets": { response: z.array(Pet).meta({ examples }) },
    "GET /pets/:id": { response: Pet },
  })
  expect(await body("GET /pets")).toEqual(examples[0])
  expect(await body("GET /pets/:id", { params: { id: 2 } })).toEqual(examples[0][1])
})

it.each([
  [
    { by: "page", param: "pageNo", items: "found" },
    { by: "page", param: "page_no", items: "rows" },
  ],
  [
    { by: "cursor", param: "after", next: "nextAt", items: "found" },
    { by: "cursor", param: "since", next: "next_at", items: "rows" },
  ],
  [
    { by: "last", param: "after", next: "madeAt", items: "found" },
    { by: "last", param: "since", next: "made", items: "rows" },
  ],
])("pagination names decoded fields, which may be renamed or dates: %j", async (pagination, onTheWire) => {
  const Row = renamed({ id: Schema.Int, madeAt: DateFromText }, { madeAt: "made" })
  const asked = renamed(
    { pageNo: Schema.UndefinedOr(Schema.Int), after: Schema.UndefinedOr(DateFromText) },
    { pageNo: "page_no", after: "since" },
  )
  const response = renamed(
    { found: Schema.Array(Row), nextAt: Schema.NullOr(DateFromText) },
    { found: "rows", nextAt: "next_at" },
  )
  const { api, shop } = faked({ "GET /rows": { query: asked, response, pagination } })
  const rows = await all(shop.paginate("GET /rows", { query: { pageNo: undefined, after: undefined } }))
  expect([rows.length, new Set(rows.map(({ id }) => id)).size]).toEqual([24, 24])
  expect(toOpenApi(api).paths["/rows"].get["x-pagination"]).toEqual(onTheWire)
})
