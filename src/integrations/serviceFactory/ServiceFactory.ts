import * as Effect from "effect/Effect"
import type * as HttpClient from "#http/HttpClient"
import type * as Api from "../../api/Api.js"
import type { Middleware } from "../../call/call.js"
import type { Reply } from "../../call/reply.js"
import type { ServiceError } from "../../errors.js"
import type { Hooks, NeededBy, RaisedBy } from "../../pipeline/hookTypes.js"
import type * as JsonSchema from "../../schema/JsonSchema.js"
import type { Accepted, AnySchema } from "../../schema/schema.js"
import { pipelineMaker } from "../../service/effectService.js"
import type * as PromiseClient from "../../service/PromiseClient.js"
import { PromiseRunner } from "../../service/promiseRunner.js"
import type * as RequestService from "../../service/RequestService.js"
import { type Metadata, type Modules, Registry } from "./metadata.js"

export type { Metadata } from "./metadata.js"

type Id = string | number | bigint

type NameOf<M> = M extends { readonly handler: infer Name extends string }
  ? Name
  : M extends { readonly handlerName: infer Name extends string }
    ? Name
    : string

type DataOf<M> = M extends { readonly schema: infer S extends object }
  ? S extends AnySchema
    ? Accepted<S>
    : JsonSchema.Type<S>
  : unknown

type NeedsId<M> = M extends { readonly url: `${string}{{id}}${string}` } ? true : false

type Arguments<M, Options> =
  NeedsId<M> extends true
    ? [data: Record<never, never> extends DataOf<M> ? DataOf<M> | undefined : DataOf<M>, id: Id, options?: Options]
    : Record<never, never> extends DataOf<M>
      ? [data?: DataOf<M>, id?: Id, options?: Options]
      : [data: DataOf<M>, id?: Id, options?: Options]

type Request<M> = M extends unknown
  ? { readonly handlerName: NameOf<M> } & (Record<never, never> extends DataOf<M>
      ? { readonly data?: DataOf<M> }
      : { readonly data: DataOf<M> }) &
      (NeedsId<M> extends true ? { readonly id: Id } : { readonly id?: Id })
  : never

/** The service of one module: a method `(data, id, options)` for each endpoint in `M`, which gives a `Result`. */
export type Service<M, Result, Options, Shared = unknown> = Shared & {
  /** The module's name. */
  readonly name: string
  /** Calls a handler by its name. */
  readonly request: (request: Request<M>, options?: Options) => Result
  /** Adds a method to this service, and gives the service back with that method in its type. */
  readonly addHandler: <const Added extends Metadata>(metadata: Added) => Service<M | Added, Result, Options, Shared>
} & { readonly [Each in M as NameOf<Each>]: (...rest: Arguments<Each, Options>) => Result }

type EffectService<M, E> = Service<M, Effect.Effect<Reply, ServiceError | E>, RequestService.CallOptions>

type PromiseService<M> = Service<
  M,
  Promise<Reply>,
  PromiseClient.CallOptions,
  {
    /** Disposes this service, and those that were made with it. */
    readonly dispose: () => Promise<void>
  }
>

type AnyHooks = Hooks<Api.Any, unknown, unknown>
type AnyMiddleware = ReadonlyArray<Middleware<unknown, unknown>>

/**
 * Services from endpoint metadata, sharing one queue. A call's target is `module.handler`. Metadata that cannot work
 * throws at once, naming the module.
 *
 * @example
 * const { authService } = yield* ServiceFactory.make({ auth: [{ method: "POST", url: "/login", handler: "login" }] }, { baseUrl })
 * yield* authService.login({ name, password })
 */
export const make = <const All extends Modules, H extends AnyHooks, M extends AnyMiddleware>(
  modules: All,
  options: RequestService.Options<H, M> = {},
): Effect.Effect<
  { readonly [Name in keyof All & string as `${Name}Service`]: EffectService<All[Name][number], RaisedBy<H, M>> },
  never,
  HttpClient.HttpClient | NeededBy<H, M>
> => {
  const unused = [new Registry(modules)]
  return Effect.map(pipelineMaker(options), (makePipeline) => {
    // Each run needs its own, since `addHandler` changes it.
    const registry = unused.pop() ?? new Registry(modules)
    // The metadata that gave the methods their types has given them their schemas.
    return registry.services(makePipeline(registry.api, options).send) as never
  })
}

/**
 * `make` for plain apps: the methods give promises, and the options are those of `PromiseClient`.
 *
 * A method takes `(data, id, options)`. The endpoint's `schema` checks `data`, and `id` fills its `{{id}}`.
 */
export const promises = <const All extends Modules>(
  modules: All,
  options: PromiseClient.Options = {},
): { readonly [Name in keyof All & string as `${Name}Service`]: PromiseService<All[Name][number]> } => {
  const registry = new Registry(modules)
  const runner = new PromiseRunner(registry.api, options)
  // The metadata that gave the methods their types has given them their schemas.
  return registry.services(runner.send, { dispose: runner.dispose }) as never
}
