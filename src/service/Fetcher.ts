import * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Effect from "effect/Effect"
import type * as Api from "../api/Api.js"
import type { AnyInput } from "../api/inference.js"
import type { Call } from "../call/call.js"
import type { CallContext } from "../call/context.js"
import { findMisuse } from "../call/misuse.js"
import type { Arguments, ExchangeOptions } from "../call/options.js"
import type { RawReply } from "../call/reply.js"
import { makeRoutes, type RequestOptions } from "../call/routes.js"
import type { RequestError, ValidationError } from "../errors.js"
import { exchange } from "../exchange/exchange.js"
import { prepare } from "../request/prepare.js"
import { abortable } from "../runtime/fibers.js"
import { keepContext } from "../runtime/waiting.js"
import { OBJECT } from "../settings.js"
import { afterVeto } from "./hookResults.js"
import { checkServiceOptions, REQUEST_OPTIONS } from "./options.js"

// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit
type Verdict = HttpClientRequest.HttpClientRequest | boolean | void

/** Options of a fetcher. */
export interface Options<E = never, R = never> extends RequestOptions {
  readonly hooks?: {
    /** May replace the request, or give `false` to veto it. */
    readonly beforeFire?: (
      request: HttpClientRequest.HttpClientRequest,
      call: Pick<Call, "target" | "secure" | "roles">,
    ) => Verdict | Effect.Effect<Verdict, E, R>
  }
}

/** The first half of a call: from an input to a raw reply. */
export interface Fetcher<A extends Api.Any, E = never> {
  /** Validates the input, sends it, and gives the reply whatever its status. */
  readonly send: <Key extends Api.Target<A>>(
    target: Key,
    ...rest: Arguments<Api.Input<A, Key>, ExchangeOptions>
  ) => Effect.Effect<RawReply, ValidationError | RequestError | E>
}

/**
 * The request handling of a service, for use on its own: no queue, no middleware, no parsing.
 *
 * @example
 * const fetcher = yield* Fetcher.make(api, { baseUrl })
 * const { status, body } = yield* fetcher.send("GET /items/:id", { params: { id: 1 } })
 */
export const make = <A extends Api.Any, E = never, R = never>(
  api: A,
  options: Options<E, R> = {},
): Effect.Effect<Fetcher<A, E>, never, HttpClient.HttpClient | R> =>
  Effect.gen(function* () {
    const client = Effect.succeed(yield* HttpClient.HttpClient)
    checkServiceOptions("a fetcher", options, { ...REQUEST_OPTIONS, hooks: OBJECT })
    const service = { client: () => client, warned: new Set<string>() }
    const services = yield* Effect.context<R>()
    const routeOf = makeRoutes(api, options)
    const send = (
      target: string,
      input: AnyInput = {},
      callOptions: ExchangeOptions = {},
    ): Effect.Effect<RawReply, unknown> =>
      Effect.suspend(() => {
        const route = routeOf(target)
        const context: CallContext = { service, route, input, options: callOptions, openStreams: [] }
        const misuse = findMisuse(context)
        if (misuse) return Effect.fail(misuse)
        const { secure = false, roles = [] } = route.endpoint
        const steps = prepare(context).pipe(
          Effect.flatMap((request) =>
            Effect.provide(
              afterVeto(target, request, options.hooks?.beforeFire?.(request, { target, secure, roles })),
              services,
            ),
          ),
          Effect.flatMap((request) => exchange(context, request)),
        )
        return keepContext(abortable(steps, target, callOptions.signal))
      })
    // The steps are untyped; the endpoint's schemas check what its type promises.
    return { send } as Fetcher<A, E>
  })
