import { AsyncLocalStorage } from "node:async_hooks"
import { inspect } from "node:util"
import { expect, it } from "@effect/vitest"
import { Api, Middleware, PromiseClient, Transport } from "effect-request-service"
import { CookieJar } from "tough-cookie"
import { answer, failure, inTurn, latch, listen } from "../support/server.js"
import { api, promiseShop } from "../support/shop.js"
import { overEveryTransport } from "../support/transports.js"

const DATED = "a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT"
const cookiesSent = ({ requests }) => requests.map(({ headers }) => headers.cookie)

overEveryTransport("cookies", ({ start }) => {
  it("are given line by line, and are not kept without a jar", async () => {
    const replies = [[DATED, "b=2"], DATED].map((lines) => answer(200, "", { "set-cookie": lines }))
    const { call, server } = await start({ handler: inTurn(...replies, {}) })
    expect([(await call()).setCookie, (await call()).setCookie]).toEqual([[DATED, "b=2"], [DATED]])
    expect(await call()).not.toHaveProperty("setCookie")
    expect(cookiesSent(server)).toEqual(Array(3).fill(undefined))
  })

  it("go into a jar and out of it on every hop, and after an error", async () => {
    const handler = inTurn(
      answer(307, "", {
        location: "/in/next",
        "set-cookie": [DATED, "deep=1; Path=/in", "bad=1; Domain=elsewhere.invalid"],
      }),
      answer(303, "", { location: "/last", "set-cookie": "a=2; Path=/" }),
      answer(401, "", { "set-cookie": "b=1" }),
      {},
    )
    const { call, server } = await start({ key: "POST /", handler, cookieJar: new CookieJar() })
    expect((await failure(call({ body: 1, headers: { cookie: "own=1" } }))).status).toBe(401)
    await call({ headers: { cookie: "b=own" } })
    expect(cookiesSent(server)).toEqual(["own=1", "own=1; deep=1; a=1", "own=1; a=2", "b=own; a=2"])
    expect(server.requests[1].text).toBe("1")
  })

  it("do not follow a redirect to another origin, even on the same host", async () => {
    const other = await listen(inTurn(answer(302, "", { location: "/next", "set-cookie": "theirs=1" }), {}))
    const cookieJar = new CookieJar()
    const { call, server } = await start({
      cookieJar,
      handler: () => answer(302, "", { location: other.url, "set-cookie": "new=1" }),
    })
    await cookieJar.setCookie("old=1", server.url)
    await call({ headers: { cookie: "own=1" } })
    expect(cookiesSent(other)).toEqual([undefined, "theirs=1"])
  })
})

/** A jar for each user, found by the async context. */
const jarsByUser = () => {
  const [storage, cookies] = [new AsyncLocalStorage(), new Map()]
  const cookieJar = {
    getCookieString: () => cookies.get(storage.getStore()),
    setCookie: (text) => cookies.set(storage.getStore(), text),
  }
  return { storage, cookies, cookieJar }
}

it("the cache and dedupe never share across cookies", async () => {
  const { storage, cookies, cookieJar } = jarsByUser()
  const handler = ({ headers }) => answer(200, [headers.cookie], { "cache-control": "max-age=60" })
  const { server, shop } = await promiseShop(handler, {
    cookieJar,
    middleware: [Middleware.cache(), Middleware.dedupe()],
  })
  cookies.set("ada", "user=ada").set("bob", "user=bob")
  const readAll = () =>
    Promise.all(
      ["ada", "bob", "ada", "nobody"].map((user) =>
        storage.run(user, async () => (await shop.send("GET /open")).body[0]),
      ),
    )
  expect([await readAll(), await readAll()]).toEqual(Array(2).fill(["user=ada", "user=bob", "user=ada", null]))
  expect(server.requests).toHaveLength(3)
})

it("a request carries the cookies of its cache key, though the jar has changed since", async () => {
  const { storage, cookies, cookieJar } = jarsByUser()
  const store = { get: () => void cookies.set("ada", "user=ada"), set: () => {}, remove: () => {} }
  const { server, shop } = await promiseShop(undefined, {
    cookieJar,
    middleware: [Middleware.cache({ store }), Middleware.dedupe()],
  })
  await storage.run("ada", () => shop.send("GET /open"))
  expect(cookiesSent(server)).toEqual([undefined])
})

it("a cookie that a shared reply sets goes only to the caller whose request it was", async () => {
  const gate = latch()
  const handler = () =>
    gate.opened.then(() => answer(200, "", { "set-cookie": "session=1", "cache-control": "max-age=60" }))
  const { server, shop } = await promiseShop(handler, { middleware: [Middleware.cache(), Middleware.dedupe()] })
  const calls = [shop.send("GET /open"), shop.send("GET /open")]
  await server.received().then(gate.open)
  const replies = [...(await Promise.all(calls)), await shop.send("GET /open")]
  expect(replies.map(({ setCookie, headers }) => [setCookie, headers["set-cookie"]])).toEqual([
    [["session=1"], "session=1"],
    ...Array(2).fill([undefined, undefined]),
  ])
})

it("a jar's cookie is in no error, and a jar that fails or is none is reported", async () => {
  const httpClient = Transport.fromHandler(({ headers }) =>
    Promise.reject(new Error(`refused ${headers.cookie.slice(4)}`)),
  )
  const send = (getCookieString) =>
    failure(
      PromiseClient.make(api, {
        baseUrl: "http://shop.invalid",
        httpClient,
        cookieJar: { getCookieString, setCookie: () => {} },
      }).send("GET /open"),
    )
  expect(inspect(await send(() => "sid=top-secret"))).toMatch(/^(?!.*top-secret).*refused/s)
  expect(await send(() => Promise.reject(new Error("jar is locked")))).toMatchObject({
    _tag: "RequestError",
    cause: { message: "jar is locked" },
  })
  expect(() => PromiseClient.make(Api.make({}), { cookieJar: new Map() })).toThrow("cookieJar must be")
})
