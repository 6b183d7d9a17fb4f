import { describe, expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Endpoint } from "effect-request-service"
import { z } from "zod"
import { isTicket, TICKETS } from "../../support/kinds.js"
import { failure } from "../../support/server.js"
import { faked } from "./client.js"

const Thing = z.object({ id: z.int(), name: z.string(), done: z.boolean(), note: z.string().optional() })
const Draft = Thing.pick({ name: true, note: true })
const params = z.object({ id: z.int() })
const Missing = z.object({ status: z.int(), message: z.string() })

const THINGS = {
  "GET /things": { response: z.array(Thing.pick({ id: true, name: true })) },
  "POST /things": { body: Draft, response: Thing },
  "GET /things/:id": { params, response: Thing, errors: { 404: Missing } },
  "PUT /things/:id": { params, body: Draft, response: Thing },
  "PATCH /things/:id": { params, body: Thing.partial(), response: Thing },
  "DELETE /things/:id": { params },
  "GET /things/:id/parts": { params, response: z.array(z.object({ id: z.int(), name: z.string() })) },
}

const at = (id, body) => ({ params: { id }, body })

it("the same request gives the same reply, whatever was read before, and another seed gives another", async () => {
  const [first, second, other] = [faked(THINGS), faked(THINGS), faked(THINGS, { seed: 2 })]
  const [thing, list] = [await first.body("GET /things/:id", at(7)), await first.body("GET /things")]
  await second.body("GET /things/:id/parts", at(3))
  expect(await second.body("GET /things")).toEqual(list)
  expect(await second.body("GET /things/:id", at(7))).toEqual(thing)
  expect(await other.body("GET /things")).not.toEqual(list)
  expect(thing.id).toBe(7)
})

it("a list and the replies for its things agree", async () => {
  const { body } = faked(THINGS)
  const list = await body("GET /things")
  expect(new Set(list.map(({ id }) => id)).size).toBe(5)
  for (const thing of list) expect(await body("GET /things/:id", at(thing.id))).toMatchObject(thing)
})

it("a POST can be read and listed, a PUT or a PATCH changes it, and a DELETE makes it a 404", async () => {
  const { shop, body } = faked(THINGS)
  const before = await body("GET /things")
  const { status, headers, body: made } = await shop.send("POST /things", { body: { name: "Lamp" } })
  const { id } = made
  expect([status, headers.location, made]).toEqual([
    201,
    `https://shop.test/api/v1/things/${id}`,
    { id, name: "Lamp", done: false },
  ])
  expect(await body("GET /things/:id", at(id))).toEqual(made)
  expect(await body("GET /things")).toEqual([{ id, name: "Lamp" }, ...before])

  await body("PATCH /things/:id", at(id, { id: 1, note: "Red" }))
  expect(await body("GET /things/:id", at(id))).toEqual({ ...made, note: "Red" })
  await body("PUT /things/:id", at(id, { name: "Desk" }))
  expect(await body("GET /things/:id", at(id))).toEqual({ ...made, name: "Desk" })

  expect((await shop.send("DELETE /things/:id", at(id))).status).toBe(204)
  const error = await failure(body("GET /things/:id", at(id)))
  expect([error.declared, error.body]).toEqual([404, { status: 404, message: "Not Found" }])
  for (const target of ["DELETE /things/:id", "GET /things/:id/parts"])
    expect((await failure(body(target, at(id)))).status).toBe(404)
  expect((await failure(body("PATCH /things/:id", at(id, {})))).status).toBe(404)
  expect(await body("GET /things")).toEqual(before)
  expect((await body("POST /things", { body: { name: "Rug" } })).id).not.toBe(id)
})

it("what was there from the start can be changed and deleted, in this fake alone", async () => {
  const { body } = faked(THINGS)
  const [first, second, ...rest] = await body("GET /things")
  const whole = await body("GET /things/:id", at(second.id))
  await body("DELETE /things/:id", at(first.id))
  expect(await body("PATCH /things/:id", at(second.id, { name: "Lamp" }))).toEqual({ ...whole, name: "Lamp" })
  expect(await body("GET /things")).toEqual([{ id: second.id, name: "Lamp" }, ...rest])
  expect(await faked(THINGS).body("GET /things")).toEqual([first, second, ...rest])
})

it("a write that is refused, or that asks for an error, is not remembered", async () => {
  const { fetch, body } = faked(THINGS)
  const before = await body("GET /things")
  const post = (text, headers) => fetch("/things", { method: "POST", body: text, headers })
  expect([(await post("{}")).status, (await post(`{"name":"a"}`, { prefer: "code=409" })).status]).toEqual([400, 409])
  expect(await body("GET /things")).toEqual(before)
})

it("writes at the same time get their own ids", async () => {
  const { body } = faked(THINGS)
  const made = await Promise.all(["a", "b", "c"].map((name) => body("POST /things", { body: { name } })))
  expect(await Promise.all(made.map(async ({ id }) => (await body("GET /things/:id", at(id))).name))).toEqual([
    "a",
    "b",
    "c",
  ])
})

it.each(Object.entries(TICKETS))("writes are remembered with %s", async (_, Ticket) => {
  const { body } = faked({
    "POST /tickets": { body: Ticket, response: Ticket },
    "GET /tickets/{id}": { response: Ticket },
  })
  const ticket = { id: 4, title: "Lamp", code: "AB-123", state: "closed", tags: ["a"], note: "b" }
  await body("POST /tickets", { body: ticket })
  expect(await body("GET /tickets/{id}", at(4))).toEqual(ticket)
  expect(isTicket(await body("GET /tickets/{id}", at(5)))).toBe(true)
})

describe("a path's key is in its reply", () => {
  const text = z.string()
  it.each([
    ["thingId", { id: z.uuid() }, "id", "0b0e1f0c-51c5-4a43-9d4e-7c2f3a1b9e11"],
    ["thing_number", { id: z.int(), number: z.int() }, "number", 12],
    ["id", { thing_id: z.int(), name: text }, "thing_id", 12],
    ["index", { id: z.int(), number: z.int() }, "number", 12],
    ["username", { id: z.int(), login: text }, "login", "zoë ann/%41"],
    ["slug", { id: z.int(), slug: text }, "slug", "__proto__"],
  ])("{%s}", async (param, shape, property, key) => {
    const [target, response] = [`GET /things/{${param}}`, z.object({ ...shape, title: text })]
    const { body } = faked({
      [target]: { response },
      "GET /things": { response: z.array(response) },
      [`DELETE /things/{${param}}`]: {},
    })
    expect((await body(target, { params: { [param]: key } }))[property]).toBe(key)
    const [, second] = await body("GET /things")
    expect(await body(target, { params: { [param]: second[property] } })).toEqual(second)
    await body(`DELETE /things/{${param}}`, { params: { [param]: key } })
    expect((await failure(body(target, { params: { [param]: key } }))).status).toBe(404)
  })

  it("exactly, if it is large", async () => {
    const Big = Schema.Struct({ id: Endpoint.Int64 })
    expect(
      await faked({ "GET /a/:id": { params: Big, response: Big } }).body("GET /a/:id", at(2n ** 62n + 1n)),
    ).toEqual({ id: 2n ** 62n + 1n })
  })
})

it("each parent has its own things, which name it", async () => {
  const Post = z.object({ id: z.int(), userId: z.int(), title: z.string() })
  const { body } = faked({
    "GET /users/:userId/posts": { response: z.array(Post) },
    "POST /users/:userId/posts": { body: Post.pick({ title: true }), response: Post },
    "DELETE /users/:userId/posts/:id": {},
  })
  const made = await body("POST /users/:userId/posts", { params: { userId: 1 }, body: { title: "Lamp" } })
  const [ones, twos] = await Promise.all(
    [1, 2].map((userId) => body("GET /users/:userId/posts", { params: { userId } })),
  )
  expect([ones[0], ones.length, twos.length]).toEqual([made, 6, 5])
  expect([made.userId, ...new Set(twos.map(({ userId }) => userId))]).toEqual([1, 2])
})

it("things are found inside envelopes", async () => {
  const Article = z.object({ slug: z.string(), title: z.string() })
  const { body } = faked({
    "GET /articles": { response: z.object({ articles: z.array(Article), articlesCount: z.int() }) },
    "POST /articles": {
      body: z.object({ article: Article.pick({ title: true }) }),
      response: z.object({ article: Article }),
    },
    "GET /articles/:slug": { response: z.object({ data: Article }) },
  })
  const { article } = await body("POST /articles", { body: { article: { title: "Lamp" } } })
  expect(await body("GET /articles/:slug", { params: article })).toEqual({
    data: { slug: article.slug, title: "Lamp" },
  })
  expect(await body("GET /articles")).toMatchObject({ articles: { 0: article, length: 6 }, articlesCount: 6 })
})

it("past its limit, it forgets the oldest writes", async () => {
  const { body } = faked({
    "PUT /notes/:id": { body: z.object({ text: z.string() }) },
    "GET /notes/:id": { response: z.object({ text: z.string() }) },
  })
  const text = "a".repeat(3 * 2 ** 20)
  for (const id of [1, 2, 3, 4, 5, 6]) await body("PUT /notes/:id", at(id, { text }))
  const lengths = await Promise.all([1, 2, 6].map(async (id) => (await body("GET /notes/:id", at(id))).text.length))
  expect(lengths.map((length) => length === text.length)).toEqual([false, true, true])
})

it("things have keys of their own, whatever example or default their schema has", async () => {
  const Task = z.object({ code: z.string().meta({ examples: ["T1"] }), name: z.string() })
  const { body } = faked({
    "GET /tasks": { response: z.array(Task) },
    "POST /tasks": { response: Task },
    "GET /tasks/:code": { response: Task },
  })
  for (const _ of [1, 2]) await body("POST /tasks")
  expect(new Set((await body("GET /tasks")).map(({ code }) => code)).size).toBe(7)
})

it.each([
  [
    "a union",
    z.union([z.object({ ok: z.literal(false), error: z.string() }), z.object({ ok: z.literal(true), data: Thing })]),
  ],
  ["an id of its own", z.object({ id: z.uuid(), data: Thing })],
  ["a place for errors", z.object({ data: Thing, error: z.string().nullable(), errors: z.array(z.string()) })],
])("an envelope may have %s", async (_, response) => {
  const { body } = faked({ "POST /things": { body: Draft, response }, "GET /things/:id": { response } })
  const { data } = await body("POST /things", { body: { name: "Lamp" } })
  expect([data.name, (await body("GET /things/:id", at(data.id))).data]).toEqual(["Lamp", data])
  for (const id of [1, 2, 3, 4]) {
    const { data, error = null, errors = [] } = await body("GET /things/:id", at(id))
    expect([data.id, error, errors]).toEqual([id, null, []])
  }
})

it("other styles of API are remembered too", async () => {
  const { shop, body } = faked({
    "POST /things.json": { body: Draft, response: z.int() },
    "PUT /things.json": { body: Thing },
    "GET /things.json": { response: z.array(Thing) },
    "GET /things/{id}.json": { response: Thing },
    "POST /things/{id}/star": { response: Thing },
    "GET /me": { response: Draft },
    "PATCH /me": { body: Draft.partial() },
  })
  const { body: id, headers } = await shop.send("POST /things.json", { body: { name: "Lamp" } })
  expect([headers.location, (await body("GET /things/{id}.json", at(id))).name]).toEqual([
    `https://shop.test/api/v1/things/${id}.json`,
    "Lamp",
  ])
  const thing = { id, name: "Desk", done: true }
  await body("PUT /things.json", { body: thing })
  expect([(await body("GET /things.json"))[0], await body("POST /things/{id}/star", at(id))]).toEqual([thing, thing])
  const me = await body("GET /me")
  await body("PATCH /me", { body: { name: "Ada" } })
  expect(await body("GET /me")).toEqual({ ...me, name: "Ada" })
})

it("a body with one property is an envelope only if the reply has it too, or it holds the thing's fields", async () => {
  const Settings = z.record(z.string(), z.unknown())
  const { body } = faked({
    "PATCH /config/:id": { body: Settings, response: Settings },
    "PATCH /themes/:id": { body: z.object({ data: Settings }), response: z.object({ data: Settings }) },
    "PATCH /things/:id": { body: z.object({ thing: Draft }), response: Thing },
  })
  expect(await body("PATCH /config/:id", at(1, { a: { b: 1 } }))).toEqual({ a: { b: 1 } })
  expect(await body("PATCH /themes/:id", at(1, { data: { b: 1 } }))).toEqual({ data: { b: 1 } })
  expect(await body("PATCH /things/:id", at(1, { thing: { name: "Lamp" } }))).toMatchObject({ name: "Lamp" })
})

it("an empty path names a thing of its own", async () => {
  const Entry = z.object({ path: z.string(), note: z.string() })
  const { body } = faked({
    "GET /files/{+path}": { response: Entry },
    "PATCH /files/{+path}": { body: Entry.partial(), response: Entry },
    "GET /links/{+path}": { response: Entry },
  })
  const root = { params: { path: "" } }
  await body("PATCH /files/{+path}", { ...root, body: { note: "Home" } })
  expect(await body("GET /files/{+path}", root)).toEqual({ path: "", note: "Home" })
  expect((await body("GET /links/{+path}", root)).note).not.toBe("Home")
})
