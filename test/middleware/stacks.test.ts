import { expect, it } from "@effect/vitest"
import { Schedule } from "effect"
import { Api, Middleware } from "effect-request-service"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { randomFrom } from "../support/random.js"
import { answer, failure, latch } from "../support/server.js"
import { promiseShop } from "../support/shop.js"
import { always, bare, hidden, joined, only } from "../support/wrapping.js"

const STACKS = Number(process.env.STACKS ?? 24)
const USERS = ["ann", "bob", "eve"]
const PATHS = ["/a", "/b"]

const turns = async (count) => {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate)
}

/** Each kind of auth sends the text that `secretOf` gives, such as `ann.1`. */
const AUTHS = {
  bearer: (secretOf) => Middleware.bearer({ token: secretOf, refresh: secretOf }),
  apiKey: (secretOf) => Middleware.apiKey({ key: async (call) => secretOf(call), query: "key" }),
  basic: (secretOf) => Middleware.basic({ username: "user", password: secretOf }),
  oauth2: (secretOf) =>
    Middleware.oauth2({ tokenUrl: "/token", clientId: "app", clientSecret: secretOf, clientAuth: "body" }),
  schemes: (secretOf) => Middleware.auth({ visit: { type: "apiKey", cookie: "visit" } }, { visit: secretOf }),
}

const secretIn = ({ headers: { authorization = "", cookie = "" }, query }) =>
  query.get("key") ??
  (authorization.startsWith("Basic ") ? atob(authorization.slice(6)) : authorization + cookie).split(/[ :=]/)[1]

const slowStore = ({ below }) => {
  const entries = new Map()
  const slowly =
    (run) =>
    async (...parts) => {
      await turns(below(12))
      const result = run(...parts)
      await turns(below(12))
      return result
    }
  return {
    get: slowly((key) => entries.get(key)),
    set: slowly((key, value) => entries.set(key, value)),
    remove: slowly((key) => entries.delete(key)),
  }
}

const POLICIES = {
  cache: (random) =>
    Middleware.cache({ stale: random.oneIn(2), store: random.oneIn(3) ? undefined : slowStore(random) }),
  dedupe: () => Middleware.dedupe(),
  retry: () => Middleware.retry({ schedule: Schedule.recurs(2) }),
  breaker: () => Middleware.circuitBreaker({ failures: 3, cooldown: 50 }),
  limit: ({ oneIn }) =>
    Middleware.rateLimit({ concurrency: 2, window: 5, key: oneIn(2) ? undefined : ({ meta }) => meta.user }),
  logging: () => Middleware.logging({ log: () => {} }),
  metrics: () => Middleware.metrics({ labels: { service: "stacks" } }),
  tracing: () => Middleware.tracing(),
  fromAsync: () => Middleware.fromAsync(async (request, next) => next(request)),
}

/** A list of the named middleware in any order, each bare, wrapped or joined with the next, and its description. */
const drawList = (random, named) => {
  const list = []
  for (const [name, middleware] of random.shuffled(named)) {
    const wrap = random.pick([bare, bare, only, hidden, always])
    const outer = random.oneIn(5) && list.pop()
    const text = `${wrap.name}(${name})`
    list.push(outer ? [`joined(${outer[0]}, ${text})`, joined(outer[1], wrap(middleware))] : [text, wrap(middleware)])
  }
  return { text: `[${list.map(([text]) => text).join(", ")}]`, middleware: list.map(([, middleware]) => middleware) }
}

/** A server that holds a version for each path, and a drawn stack through which users call it. */
const drawStack = async (seed) => {
  const random = randomFrom(Math.imul(seed, 0x9e3779b1))
  const { below, oneIn, pick } = random
  const world = { generation: 1, isFaulty: false, gate: latch(), writes: [], versions: { "/a": 0, "/b": 0 } }

  const handler = async (request, response) => {
    const { method, path, text } = request
    if (path === "/token") return { access_token: new URLSearchParams(text).get("client_secret") }
    const secret = secretIn(request)
    if (path === "/held") return world.gate.opened.then(() => ({ secret }))
    const fault = world.isFaulty && oneIn(6) && pick([401, 429, 503, "drop", "drop after"])
    await turns(below(4))
    if (fault === "drop") return void response.destroy()
    if (typeof fault === "number") return answer(fault, "", { "retry-after-ms": "1" })
    if (method === "POST") world.writes.push({ ...JSON.parse(text), secret })
    if (method === "POST") world.versions[path]++
    const version = world.versions[path]
    await turns(below(4))
    if (fault) return void response.destroy()
    return answer(200, { secret, version }, { "cache-control": pick(["max-age=600", "max-age=0, stale-if-error=600"]) })
  }

  const names = Object.keys(POLICIES).filter(() => !oneIn(3))
  const policies = names.map((name) => [name, POLICIES[name](random)])
  const kind = pick(Object.keys(AUTHS))
  const auth = [kind, AUTHS[kind](({ meta }) => `${meta.user}.${world.generation}`)]
  const cut = oneIn(2) ? below(policies.length + 1) : undefined
  const outer = drawList(random, [
    ...policies.slice(0, cut),
    cut === undefined ? auth : [`${kind} of admin`, AUTHS[kind](() => "admin.1")],
  ])
  const inner = cut === undefined ? undefined : drawList(random, [...policies.slice(cut), auth])
  const hooks = {
    ...(oneIn(2) && { beforeFire: async (request) => HttpClientRequest.setHeader(request, "x-app", "1") }),
    ...(oneIn(3) && { updateRequest: () => turns(below(3)) }),
  }
  const queue = { concurrency: pick([3, 6, Number.POSITIVE_INFINITY]), releaseWhileWaiting: oneIn(2) }
  const options = { secure: true, middleware: outer.middleware, hooks, queue }
  const { server, shop } = await promiseShop(handler, options, Api.untyped())
  const client = inner ? shop.extend({ middleware: inner.middleware }) : shop
  const send = (user, target, input, more) => client.send(target, input, { meta: { user }, ...more })
  const text = `${outer.text} ${inner?.text ?? ""} ${Object.keys(hooks)} ${JSON.stringify(queue)}`
  return { random, world, server, client, send, names, text }
}

async function* broken() {
  yield new Uint8Array(1)
  throw new Error("The disk has failed")
}

/** One user's mistakes stop nobody else. */
const checkFaults = async ({ send, text }) => {
  for (let upload = 0; upload < 3; upload++) await failure(send("eve", "POST /held", { body: broken() }))
  for (const user of USERS)
    expect(await send(user, "GET /a").then(({ body }) => body.secret, String), text).toBe(`${user}.1`)
}

/** Calls that wait for the limit while their credential changes are sent with the new one. */
const checkWaiting = async ({ world, server, send, text }) => {
  const before = server.requests.length
  const held = [1, 2].map(() => send("ann", "POST /held"))
  while (server.requests.slice(before).filter(({ path }) => path === "/held").length < 2) await turns(1)
  const waiting = [1, 2].map((page) => send("ann", "GET /held", { query: { page } }))
  await turns(40)
  world.generation++
  world.gate.open()
  const secrets = (await Promise.all([...held, ...waiting])).map(({ body }) => body.secret)
  expect(secrets, text).toEqual(["ann.1", "ann.1", "ann.2", "ann.2"])
}

/** Users read, write and cancel at once, while the server fails now and then. */
const checkLoad = async ({ random, world, send, text }) => {
  const finished = { "/a": 0, "/b": 0 }
  const wrong = []
  let [calls, replies] = [0, 0]
  const callOnce = async (user) => {
    const [path, isWrite, controller] = [random.pick(PATHS), random.oneIn(4), new AbortController()]
    if (random.oneIn(8)) turns(random.below(40)).then(() => controller.abort())
    const [input, least] = [isWrite ? { body: { id: calls++, user } } : {}, finished[path]]
    const target = `${isWrite ? "POST" : "GET"} ${path}`
    const { body, ...error } = await send(user, target, input, { signal: controller.signal }).catch((thrown) => thrown)
    if (error._tag) return void (error.status || /Transport|Aborted|Vetoed/.test(error.reason) || wrong.push(error))
    replies++
    if (!body.secret.startsWith(user)) wrong.push(`${user} got the reply of ${body.secret}`)
    if (body.version < least) wrong.push(`${target} got version ${body.version} after the write of ${least}`)
    if (isWrite) finished[path] = Math.max(finished[path], body.version)
  }
  world.isFaulty = true
  await Promise.all(
    [...USERS, ...USERS].map(async (user) => {
      for (let call = 0; call < 8; call++) await callOnce(user)
    }),
  )
  expect(wrong, text).toEqual([])
  expect(
    world.writes.filter(({ user, secret }) => !secret.startsWith(user)),
    text,
  ).toEqual([])
  expect(new Set(world.writes.map(({ id }) => id)).size, text).toBe(world.writes.length)
  expect(replies, text).toBeGreaterThan(0)
}

it.each(Array.from({ length: STACKS }, (_, index) => index + 1))(
  "any stack of policies holds (seed %i)",
  async (seed) => {
    const stack = await drawStack(seed)
    // A stack may act otherwise on its first calls, before it has seen its wrapped policies run.
    await checkLoad(await drawStack(seed))
    await checkFaults(stack)
    if (stack.names.includes("limit")) await checkWaiting(stack)
    await checkLoad(stack)
    expect(stack.client.queue, stack.text).toMatchObject({ waiting: 0, running: 0 })
  },
)
