import { AsyncLocalStorage } from "node:async_hooks"
import { setImmediate as nextTurn } from "node:timers/promises"
import { describe, expect, it } from "@effect/vitest"
import { Cause, Effect, Exit, ManagedRuntime, Schedule, Schema, Stream } from "effect"
import { Api, Endpoint, Middleware, PromiseClient, RequestService, Transport } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import * as fc from "fast-check"
import { z } from "zod"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { isInterruption, refined, yieldNow } from "#support/spelling.js"
import { answer, listen } from "../support/server.js"

const USERS = 6
const RUNS = Number(process.env.USERS_RUNS ?? 8)
const HOOKS = ["updateRequest", "beforeFire", "beforeResolve", "afterSuccess", "beforeReject", "afterFail"]
const POLICIES = ["retry", "cache", "store", "dedupe", "rate", "permits", "logging", "tracing", "fromAsync", "effect"]

const scenarios = fc.record({
  auth: fc.constantFrom("bearer", "refresh", "refresh", "basic", "apiKey", "schemes"),
  policies: fc.shuffledSubarray(POLICIES, { minLength: 2 }),
  authAt: fc.nat(POLICIES.length),
  queue: fc.record({
    concurrency: fc.constantFrom(1, 2, 8, undefined, undefined),
    mode: fc.constantFrom("parallel", "parallel", "parallel", "pending"),
  }),
  slowHooks: fc.subarray(HOOKS),
  calls: fc.array(
    fc.record({
      user: fc.nat(USERS - 1).map((number) => `user${number}`),
      kind: fc.constantFrom("read", "read", "read", "download", "write", "upload", "lines", "task"),
      fate: fc.constantFrom("ok", "ok", "ok", "ok", "busy", "missing", "timeout", "abort", "abort", "abortUpstream"),
      mode: fc.constantFrom(undefined, undefined, undefined, "parallel", "pending"),
      /** An `abort` comes when the scenario has run so many callbacks, so its moment does not depend on a clock. */
      abortAfter: fc.nat(300),
      interrupts: fc.boolean(),
    }),
    { minLength: 30, maxLength: 40 },
  ),
})

const storage = new AsyncLocalStorage()
const traceOf = (user) => user.slice(4).padStart(32, "a")

/** Records each callback that runs in the wrong context. An owner is a user, or one call such as `user1.7`. */
const makeAudit = (seen) => {
  const audit = {
    wrong: [],
    count: 0,
    due: new Map(),
    check: (what, owner) => {
      seen.add(what)
      const context = storage.getStore()
      if (context?.id !== owner && context?.user !== owner)
        audit.wrong.push(`${what} of ${owner} ran as ${context?.id}`)
      for (const action of audit.due.get(audit.count++) ?? []) queueMicrotask(action)
    },
  }
  return audit
}

const makeApi = ({ check }) => {
  const owned = (what) => refined(Schema.Struct({ owner: Schema.String }), ({ owner }) => check(what, owner) ?? true)
  const ownedAsync = z.object({ owner: z.string() }).refine(async ({ owner }) => check("async schema", owner) ?? true)
  return Api.make({
    "GET /data": { secure: true, response: owned("response schema"), errors: { 404: owned("error schema") } },
    "PUT /data": { secure: true, body: owned("body schema"), response: ownedAsync },
    "PUT /file": { secure: true, encoding: "bytes", response: owned("response schema") },
    "GET /lines": { secure: true, response: Endpoint.ndjson(owned("item schema")) },
  })
}

/** Answers with the owner of the credential. `x-caller` says who really called, and is in no cache or dedupe key. */
const makeUpstream = ({ auth, policies }, audit, aborts) => {
  const refused = new Set()
  return ({ path, query, headers }) => {
    const caller = headers["x-caller"]
    const [scheme, credential = headers["x-api-key"]] = headers.authorization?.split(" ") ?? []
    const [owner, secret] = (scheme === "Basic" ? atob(credential) : credential).split(":")
    if (!caller.startsWith(`${owner}.`)) audit.wrong.push(`${caller} was sent with the credential of ${owner}`)
    if (scheme === "Basic" && secret !== owner) audit.wrong.push(`${caller} was sent with the password of ${secret}`)
    if (!headers.traceparent.includes(traceOf(owner))) audit.wrong.push(`${caller} was sent under another trace`)

    const fate = query.get("fate")
    if (fate === "abortUpstream") return void aborts.get(caller)()
    if (fate === "timeout") return
    // A streamed body is never sent twice.
    if (path !== "/file") {
      if ((auth === "refresh" || auth === "schemes") && secret !== "new") return answer(401)
      if (fate === "busy" && policies.includes("retry") && !refused.has(caller))
        return refused.add(caller) && answer(503)
    }
    if (fate === "missing") return answer(404, { owner })
    if (path === "/lines")
      return answer(200, `${JSON.stringify({ owner })}\n`.repeat(3), { "content-type": "application/x-ndjson" })
    return answer(200, { owner }, { "cache-control": "max-age=3600", "x-owner": owner })
  }
}

const makeOptions = ({ auth, authAt, policies, queue, slowHooks }, { check }, surface) => {
  const callers = new Map()
  const ignoreHeaders = ["x-caller"]
  const secret = (what, suffix) => (call) => {
    check(what, call.meta.id)
    return `${storage.getStore()?.user}${suffix}`
  }
  const refresh = (call) => nextTurn().then(() => secret("refresh", ":new")(call))
  const entries = new Map()
  const checkEntry = (text) => {
    const owner = /"x-owner":"(\w+)"/.exec(text)?.[1]
    if (owner) check("cache store", owner)
    return text
  }
  const store = {
    get: (key) => nextTurn(checkEntry(entries.get(key))),
    set: (key, text) => nextTurn(entries.set(key, checkEntry(text))),
    remove: (key) => nextTurn(entries.delete(key)),
  }
  const middleware = {
    bearer: Middleware.bearer({ token: secret("token", "") }),
    refresh: Middleware.bearer({ token: secret("token", ":old"), refresh }),
    basic: Middleware.basic({ username: secret("username", ""), password: secret("password", "") }),
    apiKey: Middleware.apiKey({ key: Effect.sync(() => storage.getStore()?.user ?? "nobody") }),
    schemes: Middleware.auth(
      { depot: { type: "apiKey", header: "x-api-key" }, member: { type: "bearer" } },
      { depot: (call) => nextTurn(check("key", call.meta.id)), member: { token: secret("token", ":old"), refresh } },
    ),
    retry: Middleware.retry({ times: 1, schedule: Schedule.spaced(1) }),
    cache: Middleware.cache({ ignoreHeaders }),
    store: Middleware.cache({ ignoreHeaders, store }),
    dedupe: Middleware.dedupe({ ignoreHeaders }),
    rate: Middleware.rateLimit({ limit: 5, window: 3 }),
    permits: Middleware.rateLimit({ concurrency: 2 }),
    logging: Middleware.logging({ log: (_, { id }) => check("log", callers.get(id)) }),
    tracing: Middleware.tracing(),
    fromAsync: Middleware.fromAsync(async (request, next, { meta }) => {
      check("async middleware", meta.id)
      return next(request).finally(() => check("async middleware", meta.id))
    }),
    effect: (request, next, { meta }) => {
      const checked = Effect.sync(() => check("Effect middleware", meta.id))
      return Effect.ensuring(Effect.andThen(Effect.all([checked, yieldNow, checked]), next(request)), checked)
    },
  }
  const hook = (name) => (_, call) => {
    callers.set(call.id, call.meta.id)
    check(name, call.meta.id)
    if (slowHooks.includes(name)) return surface === "promise" ? nextTurn() : Effect.promise(() => nextTurn())
  }
  return {
    queue,
    timeout: Number.POSITIVE_INFINITY,
    hooks: Object.fromEntries(HOOKS.map((name) => [name, hook(name)])),
    middleware: policies.toSpliced(authAt, 0, auth).map((name) => middleware[name]),
  }
}

const requestOf = ({ id, user, kind, fate, mode }, { check }) => {
  const headers = { "x-caller": id, traceparent: `00-${traceOf(user)}-${"b".repeat(16)}-01` }
  // All other reads have one URL, so that only the credential keeps users apart.
  const input = { headers, query: fate === "ok" || fate === "abort" ? {} : { fate, id } }
  const options = { mode, meta: { id }, ...(fate === "timeout" && { timeout: 2 }) }
  const onDownloadProgress = () => check("download progress", id)
  const onUploadProgress = () => check("upload progress", id)
  if (kind === "read") return ["GET /data", input, options]
  if (kind === "download") return ["GET /data", input, { ...options, onDownloadProgress }]
  if (kind === "lines") return ["GET /lines", input, { ...options, onDownloadProgress }]
  if (kind === "write") return ["PUT /data", { ...input, body: { owner: id } }, { ...options, onUploadProgress }]
  let left = 3
  const pull = (controller) => {
    check("request body", id)
    return left-- > 0 ? controller.enqueue(new Uint8Array(100)) : controller.close()
  }
  const body = new ReadableStream({ pull }, { highWaterMark: 0 })
  return ["PUT /file", { ...input, body }, { ...options, onUploadProgress }]
}

const orThrow = (exit) => (Exit.isSuccess(exit) ? exit.value : Promise.reject(Cause.squash(exit.cause)))

/** On each surface, `send` gives the bodies or items of a call's reply. */
const SURFACES = {
  promise: async (api, options, httpClient) => {
    const { send, queue, dispose } = PromiseClient.make(api, { ...options, httpClient })
    const collect = async ([target, input, callOptions], { kind }, signal) => {
      const { body } = await send(target, input, { ...callOptions, signal })
      const items = []
      for await (const item of kind === "lines" ? body : [body]) items.push(item)
      return items
    }
    return { send: collect, queue, dispose }
  },
  Effect: async (api, options, httpClient, { check }) => {
    const runtime = ManagedRuntime.make(httpClient ?? FetchHttpClient.layer)
    const { send, queue } = await runtime.runPromise(RequestService.make(api, options))
    const collect = ([target, input, callOptions], { id, kind, interrupts }, signal) =>
      send(target, input, interrupts ? callOptions : { ...callOptions, signal }).pipe(
        Effect.tap(() => Effect.sync(() => check("code after the call", id))),
        Effect.flatMap(({ body }) => Stream.runCollect(kind === "lines" ? body : Stream.make(body))),
        Effect.map((items) => [...items]),
        (effect) => runtime.runPromiseExit(effect, interrupts ? { signal } : {}).then(orThrow),
      )
    return { send: collect, queue, dispose: () => runtime.dispose() }
  },
}

const TRANSPORTS = {
  "the default fetch": async (upstream) => listen(upstream),
  NodeTransport: async (upstream) => ({ ...(await listen(upstream)), layer: NodeTransport.layer({ connections: 2 }) }),
  fromHandler: async (upstream, { check }) => ({
    url: "http://upstream.test",
    layer: Transport.fromHandler(async ({ url, headers, body }) => {
      check("handler", headers["x-caller"])
      await nextTurn(await new Response(body).arrayBuffer())
      const { pathname: path, searchParams: query } = new URL(url)
      return upstream({ path, query, headers }) ?? new Promise(() => {})
    }),
  }),
}

const outcomesOf = ({ user, kind, fate }) => {
  const success = kind === "lines" ? [user, user, user].join() : user
  if (fate === "abort") return [success, "Aborted"]
  if (kind === "task") return [success]
  return [{ missing: "404", timeout: "Timeout", abortUpstream: "Aborted" }[fate] ?? success]
}

/** Runs a scenario's calls all at once, and gives what went wrong. */
const play = async (scenario, surface, transport, seen) => {
  const audit = makeAudit(seen)
  const aborts = new Map()
  const { url, layer, close } = await TRANSPORTS[transport](makeUpstream(scenario, audit, aborts), audit)
  const options = { baseUrl: url, ...makeOptions(scenario, audit, surface) }
  const client = await SURFACES[surface](makeApi(audit), options, layer, audit)

  const perform = (call, signal) => {
    if (call.kind !== "task") return client.send(requestOf(call, audit), call, signal)
    const checked = Effect.sync(() => audit.check("queue task", call.id))
    const task = Effect.as(Effect.all([checked, Effect.promise(() => nextTurn()), checked]), [{ owner: call.user }])
    return Effect.runPromiseExit(client.queue[call.mode ?? "parallel"](task), { signal }).then(orThrow)
  }
  const calls = scenario.calls.map(async (planned, index) => {
    const call = { ...planned, id: `${planned.user}.${index}` }
    const controller = new AbortController()
    const abort = () => storage.run({ user: "stranger", id: "stranger" }, () => controller.abort())
    aborts.set(call.id, abort)
    if (call.fate === "abort") audit.due.set(call.abortAfter, [...(audit.due.get(call.abortAfter) ?? []), abort])
    const outcome = await storage.run(call, perform, call, controller.signal).then(
      (items) => items.map(({ owner }) => owner).join(),
      (error) => (isInterruption(error) ? "Aborted" : String(error.status ?? error.reason ?? error)),
    )
    if (!outcomesOf(call).includes(outcome)) audit.wrong.push(`${call.id} (${call.kind}, ${call.fate}) got ${outcome}`)
  })
  await Promise.all(calls)
  await client.dispose()
  await close?.()
  return audit.wrong
}

const EVERY_CALLBACK = [
  ...HOOKS,
  ...["token", "refresh", "log", "cache store", "async middleware", "Effect middleware", "queue task"],
  ...["body schema", "response schema", "error schema", "item schema", "async schema"],
  ...["upload progress", "download progress", "request body"],
]

describe.each(Object.keys(SURFACES))("one client for many users, on the %s surface", (surface) => {
  it.each(Object.keys(TRANSPORTS))(
    "keeps each credential, reply and callback with its caller over %s",
    async (name) => {
      const seen = new Set()
      const seed = surface.length * 100 + name.length
      for (const scenario of fc.sample(fc.noBias(scenarios), { seed, numRuns: RUNS })) {
        const { calls: _, ...settings } = scenario
        expect(await play(scenario, surface, name, seen), JSON.stringify(settings)).toEqual([])
      }
      expect(
        EVERY_CALLBACK.filter((what) => !seen.has(what)),
        "callbacks that no scenario ran",
      ).toEqual([])
    },
  )
})
