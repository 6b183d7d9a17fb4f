import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted } from "effect"
import { Middleware, Pagination, PromiseClient } from "effect-request-service"
import { Hono } from "hono"
import { CookieJar } from "tough-cookie"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { layerOfEffect } from "#support/spelling.js"
import { answer, drain, failure, hang, inTurn, latch } from "../support/server.js"
import { api, item, promiseShop } from "../support/shop.js"

/** A `fetch` that records its calls, and passes them on. */
const spying = (calls) => (url, init) => calls.push([url, init]) && fetch(url, init)

describe("fetch and requestInit", () => {
  const app = new Hono()
    .get("/v1/items/:id", (c) => c.json({ id: Number(c.req.param("id")), name: c.req.header("cookie") ?? "Lamp" }))
    .post("/v1/items", async (c) => c.json({ id: 2, ...(await c.req.json()) }, 201))
    .post("/v1/open", (c) => c.body(null, 303, { location: "items/3", "set-cookie": "a=1" }))
    .get("/v1/open", (c) =>
      c.req.query("page") ? c.json([2]) : c.json([1], 200, { link: "</v1/open?page=2>; rel=next" }),
    )

  it("calls a Hono app with relative URLs, through redirects, cookies and pages", async () => {
    const shop = PromiseClient.make(api, { baseUrl: "/v1", fetch: app.request, cookieJar: new CookieJar() })
    expect(await shop.send("GET /items/:id", { params: { id: 1 } })).toMatchObject({ body: item, url: "/v1/items/1" })
    expect((await shop.send("POST /items", { body: { name: "Desk" } })).body).toEqual({ id: 2, name: "Desk" })
    expect(await shop.send("POST /open")).toMatchObject({ body: { id: 3, name: "a=1" }, url: "/v1/items/3" })
    expect(await drain(shop.paginate("GET /open", {}, { next: Pagination.link() }))).toEqual([1, 2])
    expect((await failure(shop.send("PUT /open"))).status).toBe(404)
  })

  it("passes on every key, with a call's laid over the client's, and merges headers", async () => {
    const calls = []
    const requestInit = { credentials: "include", next: { tags: ["a"] }, cache: "reload", headers: { a: "1", b: "1" } }
    const { server, shop } = await promiseShop(undefined, { fetch: spying(calls), requestInit })
    await shop.send("GET /open", {}, { requestInit: { cache: "no-store", headers: new Headers({ b: "2" }) } })
    expect(calls).toMatchObject([
      [
        `${server.url}/open`,
        {
          method: "GET",
          credentials: "include",
          next: { tags: ["a"] },
          cache: "no-store",
          headers: { a: "1", b: "2" },
        },
      ],
    ])
  })

  it('gives a redirect as the reply under redirect: "manual"', async () => {
    const { shop } = await promiseShop(() => answer(302, "", { location: "/" }), {
      requestInit: { redirect: "manual" },
    })
    expect((await failure(shop.send("GET /open"))).status).toBe(302)
  })

  it("fires the signal that fetch was given, and reports a fetch that gives no Response", async () => {
    const signals = []
    const shop = PromiseClient.make(api, {
      timeout: 1,
      fetch: (_, { signal }) => new Promise(() => signals.push(signal)),
    })
    expect([(await failure(shop.send("GET /open"))).reason, signals[0].aborted]).toEqual(["Timeout", true])
    expect((await failure(PromiseClient.make(api, { fetch: async () => {} }).send("GET /open"))).message).toContain(
      "must give a Response",
    )
  })

  it("are refused beside httpClient", async () => {
    const httpClient = FetchHttpClient.layer
    for (const option of [{ fetch }, { requestInit: {} }])
      expect(() => PromiseClient.make(api, { httpClient, ...option })).toThrow(/beside httpClient/)
    const shop = PromiseClient.make(api, { httpClient })
    expect(() => shop.extend({ requestInit: {} })).toThrow(TypeError)
    expect((await failure(shop.send("GET /open", {}, { requestInit: {} }))).reason).toBe("InvalidCall")
  })

  it("a cache never shares between two of either, nor with a child's own httpClient", async () => {
    let count = 0
    const { shop } = await promiseShop(() => answer(200, [++count], { "cache-control": "max-age=3600" }), {
      middleware: [Middleware.cache()],
    })
    const others = [
      {},
      { fetch: spying([]) },
      { fetch: spying([]) },
      { requestInit: { credentials: "omit" } },
      { httpClient: FetchHttpClient.layer },
    ]
    const clients = [shop, ...others.map(shop.extend)]
    const bodies = []
    for (const client of [...clients, ...clients]) bodies.push((await client.send("GET /open")).body[0])
    expect(bodies).toEqual([1, 1, 2, 3, 4, 5, 1, 1, 2, 3, 4, 5])
  })
})

describe("extend", () => {
  it("merges headers, adds middleware, replaces a hook by name, and leaves its parent as it was", async () => {
    const log = []
    const noting = (name) => (request, next) => log.push(name) && next(request)
    const hook = (name) => () => void log.push(name)
    const { server, shop } = await promiseShop(undefined, {
      defaultHeaders: new Headers({ a: "1", b: "1", c: "1", d: "1" }),
      middleware: [noting("outer")],
      hooks: { updateRequest: hook("update"), afterSuccess: hook("parent") },
    })
    const child = shop.extend({
      baseUrl: undefined,
      defaultHeaders: { B: Redacted.make("2"), c: null, d: undefined },
      middleware: [noting("inner")],
      hooks: { afterSuccess: hook("child") },
    })
    await child.send("GET /open")
    await shop.send("GET /open")
    expect(log).toEqual(["update", "outer", "inner", "child", "update", "outer", "parent"])
    expect(server.requests.map(({ headers: { a, b, c, d } }) => [a, b, c, d].join())).toEqual(["1,2,,1", "1,1,1,1"])
  })

  it("shares the queue and the transport unless given others, and is disposed only downwards", async () => {
    const log = []
    const layer = (name) =>
      Layer.merge(
        FetchHttpClient.layer,
        layerOfEffect(
          Effect.acquireRelease(
            Effect.sync(() => log.push(`+${name}`)),
            () => Effect.sync(() => log.push(`-${name}`)),
          ),
        ),
      )
    const { server, shop } = await promiseShop(inTurn({}, {}, hang), {
      httpClient: layer("parent"),
      queue: { concurrency: 5 },
    })
    const [child, sibling] = [shop.extend({}), shop.extend({ queue: {} })]
    const [own, grandchild] = [child, sibling].map((each, index) => each.extend({ httpClient: layer(index) }))
    expect([child.queue === shop.queue, own.queue === shop.queue, sibling.queue === shop.queue]).toEqual([
      true,
      true,
      false,
    ])

    await own.send("GET /open").then(child.dispose)
    expect(log.filter((entry) => entry.startsWith("-"))).toEqual(["-0"])
    expect([(await failure(own.send("GET /open"))).reason, (await shop.send("GET /open")).status]).toEqual([
      "Aborted",
      200,
    ])
    const running = [sibling, grandchild].map((each) => failure(each.send("GET /open")))
    await server.received(4).then(shop.dispose)
    expect(await Promise.all([...running, failure(shop.extend({}).send("GET /open"))])).toMatchObject(
      Array(3).fill({ reason: "Aborted" }),
    )
    expect(log.sort()).toEqual(["+0", "+1", "+parent", "-0", "-1", "-parent"])
  })

  it("does not keep a child alive", async () => {
    const { shop } = await promiseShop()
    const use = async () => {
      const hooks = { afterSuccess: () => {} }
      await shop.extend({ hooks }).send("GET /open")
      return new WeakRef(hooks.afterSuccess)
    }
    const children = [await use(), await use(), await use()]
    await new Promise(setImmediate)
    globalThis.gc()
    expect(children[1].deref()).toBeUndefined()
  })

  it("a refresh that ends with a disposed child is started again for the others", async () => {
    const [started, waiting] = [latch(), latch()]
    const refresh = inTurn(() => new Promise(started.open), "new")
    const handler = ({ headers }) => (headers.authorization === "Bearer new" ? {} : answer(401))
    const afterReply = (request, next) =>
      Effect.tap(
        next(request),
        Effect.sync(() => setImmediate(waiting.open)),
      )
    const { shop } = await promiseShop(handler, { middleware: [Middleware.bearer({ token: "old", refresh })] })
    const child = shop.extend({})
    const first = failure(child.send("GET /secure"))
    await started.opened
    const second = shop.send("GET /secure", {}, { middleware: [afterReply] })
    await waiting.opened.then(child.dispose)
    expect([(await first).reason, (await second).status]).toEqual(["Aborted", 200])
  })
})

it("safeSend gives the four errors as values, and rejects with anything else", async () => {
  const replies = [item, answer(404, { message: "Gone" }), {}, answer(200, "{", { "content-type": "application/json" })]
  const { shop } = await promiseShop(inTurn(...replies, (_, response) => void response.destroy()))
  const send = (options) => shop.safeSend("GET /items/:id", { params: { id: 1 } }, options)
  expect(await send()).toEqual({ reply: expect.objectContaining({ body: item }), error: undefined })
  expect(await send()).toMatchObject({ reply: undefined, error: { declared: 404, body: { message: "Gone" } } })
  for (const _tag of ["ValidationError", "MimeError", "RequestError"]) expect((await send()).error._tag).toBe(_tag)
  const own = new Error("mine")
  expect(await failure(send({ hooks: { beforeFire: () => Promise.reject(own) } }))).toBe(own)
  expect(
    (await failure(send({ hooks: { beforeFire: (_, call) => call.send("POST /token", {}, { hooks: {} }) } }))).target,
  ).toBe("POST /token")
})
