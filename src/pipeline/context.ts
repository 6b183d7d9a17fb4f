/** Makes the context that a call's steps are given. */

import type * as Effect from "effect/Effect"
import type * as Api from "../api/Api.js"
import { isSecure } from "../api/definition.js"
import type { AnyInput } from "../api/inference.js"
import type { Call, Chain } from "../call/call.js"
import type { MiddlewareList } from "../call/chain.js"
import type { CallContext, ContextOptions, Service } from "../call/context.js"
import type { Reply } from "../call/reply.js"
import type { Route } from "../call/routes.js"
import { takeBody } from "../call/uploads.js"
import { Lifetime, withSignal } from "../runtime/cancelling/lifetime.js"
import type { Position } from "../wire/framing/lines.js"
import { type HookSet, overlay } from "./hooks.js"

/** Hooks and middleware, whose types the typed surface has checked. */
export interface Extensions {
  readonly hooks?: HookSet | undefined
  readonly middleware?: MiddlewareList | undefined
}

export type CallOptions = ContextOptions & Extensions

export type Send = (target: string, input?: AnyInput, options?: CallOptions) => Effect.Effect<Reply, unknown>

/** What the steps need of a service or a fetcher, beside what middleware sees of it. */
export interface StepService extends Service, Extensions {
  readonly api: Api.Any
  readonly secure?: boolean | undefined
  /** A fetcher has neither of these. */
  readonly queue?: Call["queue"]
  readonly send?: Send
}

export interface StepContext extends CallContext {
  readonly service: StepService
  readonly options: CallOptions
  readonly hooks: HookSet
  /** It gets its `id` when it joins the queue. */
  readonly call: Call & { id: string; readonly send: Send | undefined }
  /** Set when the middleware begins to run. */
  chain?: Chain
}

const NOTHING = {}

/** From now on the call owns its body. Whoever has made `lifetime` must end it. */
export const makeContext = (
  lifetime: Lifetime,
  service: StepService,
  route: Route,
  givenInput: AnyInput | undefined,
  givenOptions: CallOptions | undefined,
  position?: Position,
): StepContext => {
  const input: AnyInput = givenInput ?? NOTHING
  const options: CallOptions = givenOptions ?? NOTHING
  const { target, endpoint } = route
  const context: StepContext = {
    service,
    route,
    input,
    options,
    lifetime,
    uploads: new Lifetime(lifetime),
    cancellation: withSignal(service.lifetime, options.signal),
    position,
    tally: { attempts: [], waits: 0, isShared: false, write: undefined },
    task: undefined,
    hooks: overlay(service.hooks ?? NOTHING, options.hooks),
    call: {
      id: "",
      target,
      route: route.label,
      secure: options.secure ?? isSecure(endpoint) ?? service.secure ?? false,
      roles: endpoint.roles ?? [],
      meta: options.meta ?? {},
      api: service.api,
      queue: service.queue ?? { waiting: 0, running: 0 },
      send: service.send,
      context: () => context,
    },
  }
  takeBody(context, input.body)
  return context
}
