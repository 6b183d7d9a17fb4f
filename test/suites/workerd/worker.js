/** A Worker with one client, which the test makes at module scope. It is bundled against the packed package. */

import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { Api, Middleware, PromiseClient, RequestService } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"

const api = Api.make({
  "GET /data/:name": { secure: true, response: Schema.Struct({ token: Schema.String }) },
  "POST /token": { response: Schema.Struct({ token: Schema.String }) },
})

const SURFACES = {
  promise: (options) => {
    const client = PromiseClient.make(api, options)
    return { queue: client.queue, send: client.send }
  },
  effect: (options) => {
    const service = Effect.runSync(Effect.provide(RequestService.make(api, options), FetchHttpClient.layer))
    return { queue: service.queue, send: (...call) => Effect.runPromise(service.send(...call)) }
  },
}

/** `policies` holds the options of each middleware, by its name. Without a `storage`, the user travels in `meta`. */
export const makeWorker = ({ baseUrl, surface, queue, policies = {} }, storage) => {
  const userOf = (call) => (storage ? storage.getStore() : call.meta.user)
  const state = { started: 0, listening: false, crossed: [] }
  const check = (_, call) => {
    if (userOf(call) !== call.meta.user) state.crossed.push(`${call.meta.user} ran as ${userOf(call)}`)
  }
  const refresh = async (call) =>
    (await call.send("POST /token", { body: userOf(call) }, { meta: call.meta })).body.token
  const client = SURFACES[surface]({
    baseUrl,
    queue,
    hooks: { beforeFire: check, beforeResolve: check, afterSuccess: check },
    middleware: [
      Middleware.bearer({ token: userOf, refresh }),
      ...Object.entries(policies).map(([name, options]) => Middleware[name](options)),
    ],
  })

  const call = ({ user, name = user, mode }) => {
    const send = () => client.send("GET /data/:name", { params: { name } }, { mode, meta: { user } })
    state.started++
    return storage ? storage.run(user, send) : send()
  }

  const routes = {
    "/call": async (query) => (await call(query)).body.token,
    // Ends when the upstream answers `/leave`, with its call unfinished.
    "/abandon": async (query) => {
      call(query).catch(() => {})
      return (await fetch(`${baseUrl}/leave`)).text()
    },
    "/events": ({ count }) => {
      const events = Effect.runPromise(Stream.runCollect(Stream.take(client.queue.events, Number(count))))
      state.listening = true
      return events.then((all) => [...all].map(({ _tag }) => _tag))
    },
    "/state": () => ({ ...state, running: client.queue.running, waiting: client.queue.waiting }),
  }

  return {
    async fetch(request) {
      const { pathname, searchParams } = new URL(request.url)
      try {
        return Response.json(await routes[pathname](Object.fromEntries(searchParams)))
      } catch (error) {
        return new Response(String(error), { status: 500 })
      }
    },
  }
}
