import type * as Effect from "effect/Effect"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import type * as Api from "../api/Api.js"
import type { AnyInput } from "../api/inference.js"
import type { AsyncCall, EffectCall } from "../call/call.js"
import type { Reply } from "../call/reply.js"
import type { ServiceError } from "../errors.js"

// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit
type Maybe<A> = A | void

type Outgoing = HttpClientRequest.HttpClientRequest

/** A hook gives its result as it is, or wrapped as its kind of app would wrap it. */
type Wrapped<Kind, A> = Kind extends { readonly error: infer E; readonly services: infer R }
  ? Maybe<A> | Effect.Effect<Maybe<A>, E, R>
  : Maybe<A> | PromiseLike<Maybe<A>>

/** The six hooks, for either kind of app. */
export interface Points<Kind, Call, Seen, Raised> {
  /**
   * May replace the input. The result is validated.
   *
   * @example
   * updateRequest: (input, call) => ({ ...input, headers: { ...input.headers, "x-request-id": call.id } })
   */
  readonly updateRequest?: ((input: AnyInput, call: Call) => Wrapped<Kind, AnyInput>) | undefined
  /**
   * May replace the request, or give `false` to veto it. Runs before each attempt.
   *
   * It runs after all middleware, and not again for a redirect. The request's `url` includes the call's encoded query,
   * and its `headers` have lower-case names, credentials included. A jar's cookies and the transport's own headers come
   * later. `body._tag` is `"Uint8Array"` for JSON, text, forms and files of up to 32 MiB. Otherwise it is `"Empty"`,
   * `"Stream"`, or `"Raw"` for larger files.
   */
  readonly beforeFire?: ((request: Outgoing, call: Call) => Wrapped<Kind, Outgoing | boolean>) | undefined
  /** May replace the parsed reply, as in `{ ...reply, body: reply.body.data }`, or fail it. The result is decoded. */
  readonly beforeResolve?: ((reply: Reply, call: Call) => Wrapped<Kind, Reply>) | undefined
  /** Observes the final reply. Its own failure is logged, and changes nothing. */
  readonly afterSuccess?: ((reply: Reply, call: Call) => unknown) | undefined
  /** May replace the error, by giving another or by failing with it. */
  readonly beforeReject?: ((error: Seen, call: Call) => Wrapped<Kind, Raised>) | undefined
  /** Observes the final error. Its own failure is logged, and changes nothing. */
  readonly afterFail?: ((error: Seen, call: Call) => unknown) | undefined
}

/** The hooks of an Effect service, which may fail with `E` and use the services `R`. Returning nothing changes nothing. */
export type Hooks<A extends Api.Any = Api.Any, E = never, R = never> = Points<
  { readonly error: ServiceError | E; readonly services: R },
  EffectCall<A, unknown extends E ? never : E>,
  ServiceError | (unknown extends E ? never : E),
  ServiceError | E
>

/** The hooks of a `PromiseClient`. What one throws is what the call rejects with. Returning nothing changes nothing. */
export type AsyncHooks<A extends Api.Any = Api.Any> = Points<"promise", AsyncCall<A>, ServiceError, object>

/** Turns a misspelt hook into a compile error, which inference alone would let through. */
export type KnownHooks<H> = H & { readonly [_ in Exclude<keyof H, keyof Hooks>]: "there is no such hook" }

type Returned<F> = F extends (...parameters: never) => infer Result ? Result : never
type FailureOf<Result> = Result extends Error
  ? Result
  : Result extends Effect.Effect<unknown, infer E, unknown>
    ? E
    : never
type ValueOf<Result> = Result extends Error
  ? Result
  : Result extends Effect.Effect<infer A, unknown, unknown>
    ? A
    : Result
type ServicesOf<Result> = Result extends Error
  ? never
  : Result extends Effect.Effect<unknown, unknown, infer R>
    ? R
    : never

/** What an option gives, or nothing if it was left out: it is then inferred as its constraint, which needs any service. */
type Results<Option, Key extends keyof Option> =
  unknown extends ServicesOf<Returned<Option[keyof Option & ("beforeFire" | number)]>> ? never : Returned<Option[Key]>

/** The app's own errors that these hooks and middleware can raise. */
export type RaisedBy<H, M extends ReadonlyArray<unknown>> = Exclude<
  | FailureOf<Results<H, Exclude<keyof H, "afterSuccess" | "afterFail">> | Results<M, number>>
  | Extract<ValueOf<Results<H, keyof H & "beforeReject">>, object>,
  ServiceError
>

/** The services that these hooks and middleware use. */
export type NeededBy<H, M extends ReadonlyArray<unknown>> =
  { [Name in keyof H]-?: ServicesOf<Results<H, Name>> }[keyof H] | ServicesOf<Results<M, number>>
