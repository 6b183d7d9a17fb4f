/** What a client knows of who is calling, beyond the request: a certificate, a proxy, an agent, options for `fetch`. */

import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as HttpClient from "#http/HttpClient"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import { updateContext } from "#runtime/fibers.js"
import { makeLocal, readLocal, withLocal } from "#runtime/locals.js"
import { InitTag, servicesIn } from "#transport/clients.js"
import { type Client, type Direct, DirectId, ScopeId } from "../incoming.js"
import { type Halves, mapByClient } from "./hops.js"

type Request = HttpClientRequest.HttpClientRequest

const onScope = /* @__PURE__ */ makeLocal<((scope: string | undefined) => void) | undefined>(undefined)

/** Run by a transport of this package as it maps a request. Unlike a property, that survives the combinators of `HttpClient`. */
export const announceScope = (scope: string | undefined): Effect.Effect<void> =>
  Effect.map(readLocal(onScope), (listener) => listener?.(scope))

/** What a client makes of a request, and what else it will send it with. */
export interface Inspection {
  readonly sent: Request
  /** Of a transport of this package. */
  readonly scope?: string | undefined
  /** The `RequestInit` of a `FetchHttpClient`. */
  readonly requestInit?: RequestInit | undefined
  /** The other services that configure a client of the platform, by key. */
  readonly services?: Readonly<Record<string, unknown>> | undefined
  /** Nothing is known of what the client adds, as with a handler. */
  readonly isOpaque?: boolean
}

// The keys of the services that configure Effect's own clients, such as an agent or a `RequestInit`.
const CLIENT_SERVICE = /^@?effect\/.*\/(Fetch|Node)\w*Client\//

type Services = ReadonlyMap<string, unknown>

const layerServices = new WeakMap<object, Services>()

/**
 * The platform's clients keep the services of their layer to themselves, and add them to the context in which they
 * wait for a request. So a client is run once, with an effect that reads that context and gives no request.
 */
const servicesOfLayer = (client: HttpClient.HttpClient & Halves): Effect.Effect<Services> => {
  const known = layerServices.get(client)
  if (known) return Effect.succeed(known)
  let services: Services = new Map()
  const look = Effect.flatMap(Effect.context<never>(), (context) => {
    services = servicesIn(context)
    return Effect.interrupt
  })
  const looking = Effect.suspend(() => client.postprocess?.(look) ?? Effect.void)
  return Effect.map(Effect.exit(updateContext(looking, () => Context.empty())), () => {
    layerServices.set(client, services)
    return services
  })
}

const inspectForeign = Effect.fnUntraced(function* (client: HttpClient.HttpClient, sent: Request) {
  const ofLayer = yield* servicesOfLayer(client)
  const ofCaller = servicesIn(yield* Effect.context<never>())
  const found = [...ofLayer, ...ofCaller].filter(([key]) => CLIENT_SERVICE.test(key))
  const { [InitTag.key]: requestInit, ...services } = Object.fromEntries(found)
  return {
    sent,
    requestInit: requestInit as RequestInit | undefined,
    services,
    isOpaque: !ofLayer.has(Layer.CurrentMemoMap.key),
  }
})

/** Sends nothing. Fails if the client's mapping of the request does. */
export const inspectClient = (client: Client, request: Request): Effect.Effect<Inspection, unknown> => {
  if (DirectId in client) return Effect.succeed({ sent: request, scope: (client as Direct)[ScopeId] })
  let own: Pick<Inspection, "scope"> | undefined
  const mapping = withLocal(mapByClient(client, request), onScope, (scope) => {
    own = { scope }
  })
  return Effect.flatMap(
    mapping,
    (sent): Effect.Effect<Inspection> => (own ? Effect.succeed({ sent, ...own }) : inspectForeign(client, sent)),
  )
}
