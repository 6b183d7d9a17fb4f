import * as Effect from "effect/Effect"
import * as HttpClient from "#http/HttpClient"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import type * as Api from "../api/Api.js"
import type { AnyInput } from "../api/inference.js"
import type { Call } from "../call/call.js"
import { withAttempts } from "../call/evidence.js"
import type { Arguments, ExchangeOptions } from "../call/options.js"
import type { RawReply } from "../call/reply.js"
import { checkServiceOptions, REQUEST_OPTIONS } from "../call/requestOptions.js"
import { makeRoutes, type RequestOptions } from "../call/routes.js"
import { watchBody } from "../call/uploads.js"
import type { RequestError, ValidationError } from "../errors.js"
import { abortable, withLifetime } from "../runtime/cancelling/fibers.js"
import { lift } from "../runtime/lift.js"
import { OBJECT } from "../settings.js"
import { makeContext } from "./context.js"
import { sendRequest } from "./steps.js"

// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit
type Verdict = HttpClientRequest.HttpClientRequest | boolean | void

/** Options of a fetcher. */
export interface Options<E = never, R = never> extends RequestOptions {
  /** The fetcher's hooks, of which `beforeFire` is the only one. */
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
    const services = yield* Effect.context<R>()
    const routeOf = makeRoutes(api, options)
    const hook = options.hooks?.beforeFire
    const beforeFire = (request: HttpClientRequest.HttpClientRequest, { target, secure, roles }: Call) =>
      Effect.provide(lift(hook?.(request, { target, secure, roles })), services)
    const service = { api, client: () => client, hooks: hook && { beforeFire }, warned: new Set<string>() }
    const send = (
      target: string,
      input?: AnyInput,
      callOptions?: ExchangeOptions,
    ): Effect.Effect<RawReply, unknown> => {
      watchBody(input?.body)
      return withLifetime((lifetime) => {
        const context = makeContext(lifetime, service, routeOf(target), input, callOptions)
        const sending = abortable(sendRequest(context), target, context.cancellation)
        return Effect.mapError(sending, (error) => withAttempts(error, target, context.tally))
      })
    }
    // The steps are untyped; the endpoint's schemas check what its type promises.
    return { send } as Fetcher<A, E>
  })
