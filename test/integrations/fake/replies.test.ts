import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Endpoint, PromiseClient } from "effect-request-service"
import { TestClient } from "effect-request-service/testing"
import { z } from "zod"
import { Bytes, DateFromText, refined } from "#support/spelling.js"
import { failure } from "../../support/server.js"
import { all, faked } from "./client.js"

const Done = Schema.Struct({ result: Schema.String })
const Job = Schema.Struct({ jobId: Schema.Int })
const Problem = Schema.Struct({ code: Schema.Int, message: Schema.String })
const prefer = (code) => ({ headers: { prefer: `return=minimal, code=${code}` } })

it("gives the first success, or the status that Prefer asks for", async () => {
  const { shop } = faked({
    "POST /jobs": {
      responses: { 201: Done, 202: Job, 204: Schema.Undefined },
      errors: { 404: Schema.String, "5XX": Problem },
    },
  })
  const replies = await Promise.all([{}, prefer(202), prefer(204)].map((input) => shop.send("POST /jobs", input)))
  expect(replies.map(({ declared, body }) => [declared, Object.keys(body ?? {})])).toEqual([
    [201, ["result"]],
    [202, ["jobId"]],
    [204, []],
  ])
  const errors = await Promise.all(
    [404, 503, 418, "many"].map((code) => failure(shop.send("POST /jobs", prefer(code)))),
  )
  expect(errors.map(({ status, declared }) => [status, declared])).toEqual([
    [404, 404],
    [503, "5XX"],
    [418, undefined],
    [400, undefined],
  ])
  expect(errors.slice(0, 2).map(({ body }) => body)).toEqual([
    "Not Found",
    { code: 503, message: "Service Unavailable" },
  ])
})

it("gives the declared headers", async () => {
  const responseHeaders = Schema.Struct({
    "X-Left": Schema.NumberFromString,
    "X-Seen": DateFromText,
    "X-Total-Count": Schema.NumberFromString,
    ETag: Schema.String,
    "Retry-After": Schema.optional(Schema.String),
  })
  const { parsedHeaders } = await faked({ "GET /jobs": { response: Schema.Array(Job), responseHeaders } }).shop.send(
    "GET /jobs",
  )
  expect(parsedHeaders).toEqual({
    "X-Left": expect.any(Number),
    "X-Seen": expect.any(Date),
    "X-Total-Count": 5,
    ETag: expect.stringMatching(/^"\w+"$/),
  })
  expect(parsedHeaders["X-Left"]).toBeGreaterThan(0)
})

it("gives streams that end", async () => {
  const { body } = faked({
    "GET /texts": { response: Endpoint.events() },
    "GET /events": { response: Endpoint.events(Job, { until: "[DONE]", reconnect: true }) },
    "GET /named": { response: Endpoint.namedEvents({ job: Job, done: z.string() }) },
    "GET /lines": { response: Endpoint.ndjson(Job) },
    "GET /any": { response: Endpoint.ndjson() },
  })
  const [texts, events, named, lines, any] = await Promise.all(
    ["texts", "events", "named", "lines", "any"].map(async (path) => all(await body(`GET /${path}`))),
  )
  expect([texts, events, lines, any].map(({ length }) => length)).toEqual([5, 5, 5, 5])
  expect(events.map(({ id }) => id)).toEqual(["1", "2", "3", "4", "5"])
  expect(named.slice(0, 2).map(({ event, data }) => [event, typeof data])).toEqual([
    ["job", "object"],
    ["done", "string"],
  ])
  expect(new Set(lines.map(({ jobId }) => jobId)).size).toBe(5)
})

it("tells a client that reconnects to stop", async () => {
  const { fetch } = faked({ "GET /events": { response: Endpoint.events(Job, { reconnect: true }) } })
  expect((await fetch("/events", { headers: { "last-event-id": "5" } })).status).toBe(204)
})

it("gives files and texts, in the type that the endpoint asks for", async () => {
  const accepting = (accept, response) => ({ response, defaultHeaders: { accept } })
  const { shop, body } = faked({
    "GET /file": { response: Bytes },
    "GET /stream": { response: Endpoint.bytes() },
    "GET /logo": accepting("image/png", Bytes),
    "GET /table": accepting("text/csv", Schema.String),
    "GET /text": { response: Schema.String },
    "GET /quoted": accepting("application/json", Schema.String),
  })
  const replies = await Promise.all(
    ["file", "logo", "table", "text", "quoted"].map((path) => shop.send(`GET /${path}`)),
  )
  expect(replies.map(({ headers }) => headers["content-type"].split(";")[0])).toEqual([
    "application/octet-stream",
    "image/png",
    "text/csv",
    "text/plain",
    "application/json",
  ])
  expect(Buffer.from(replies[1].body).toString("latin1", 1, 4)).toBe("PNG")
  expect([replies[2].body, replies[4].body]).toEqual([
    expect.stringMatching(/^id,name\r\n/),
    expect.stringMatching(/^\w/),
  ])
  expect(Buffer.concat(await all(await body("GET /stream")))).toEqual(Buffer.from(replies[0].body))
})

it("where no fake fits, a 500 names the place", async () => {
  const response = Schema.Array(Schema.Struct({ owner: Schema.Struct({ pin: refined(Schema.String, () => false) }) }))
  const { body } = faked({
    "GET /a": { response: Schema.Struct({ id: Schema.Int, list: refined(response, ({ length }) => length > 0) }) },
  })
  const error = await failure(body("GET /a"))
  expect([error.status, error.body.issues[0].path]).toEqual([500, ["list", 0, "owner", "pin"]])
  expect(error.message).toContain("No fake fits GET /a: list.0.owner.pin")
})

it("a test client leaves to its fallback what it has no handler for", async () => {
  const { api, fetch } = faked({
    "GET /me": { response: Done },
    "POST /jobs": { body: Job, response: Job },
    "GET /lines": { response: Endpoint.ndjson(Job) },
  })
  const { layer, calls } = TestClient.make(api, { "GET /me": () => ({ result: "mine" }) }, { fallback: fetch })
  const shop = PromiseClient.make(api, { httpClient: layer })
  expect((await shop.send("GET /me")).body).toEqual({ result: "mine" })
  expect((await shop.send("POST /jobs", { body: { jobId: 3 } })).body).toEqual({ jobId: 3 })
  expect(await all((await shop.send("GET /lines")).body)).toHaveLength(5)
  expect(calls.map(({ target }) => target)).toEqual(["GET /me", "POST /jobs", "GET /lines"])

  const broken = TestClient.make(api, {}, { fallback: () => Promise.reject(new Error("down")) })
  expect((await failure(PromiseClient.make(api, { httpClient: broken.layer }).send("GET /me"))).reason).toBe(
    "Transport",
  )
  expect(() => TestClient.make(api, {}, { fallback: "fetch" })).toThrow(/fallback must be a function/)
})
