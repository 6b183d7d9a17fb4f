import type * as Api from "../api/Api.js"
import type { AnyInput, AsyncBodyOf } from "../api/inference.js"
import type { Middleware, PromiseResult, PromiseSend } from "../call/call.js"
import type { Arguments, ClientSource, SendOptions } from "../call/options.js"
import type { RequestQueue } from "../queue/queue.js"
import { type Aliases, entriesOver, type QueryArguments, type QueryOnly } from "./entries.js"
import type { AsyncHooks } from "./hooks.js"
import { type ElementOf, type PageOptions, type Paging, paginate } from "./pages.js"
import type { ServiceOptions } from "./pipeline.js"
import { PromiseRunner } from "./promiseRunner.js"
import type { CallOptions as UntypedOptions } from "./steps.js"

export type { AsyncCall as Call } from "../call/call.js"
export type { AsyncHooks as Hooks } from "./hooks.js"

interface Extended<A extends Api.Any> {
  /** A call's hook replaces the client's hook of that name. */
  readonly hooks?: AsyncHooks<A> | undefined
  /** The first is the outermost. A call's middleware runs inside the client's. */
  readonly middleware?: ReadonlyArray<Middleware<unknown, never, A>> | undefined
}

/** Options of a client. */
export interface Options<A extends Api.Any = Api.Any> extends ServiceOptions, Extended<A> {
  /** The way out to the network. Default: `fetch`. A layer is built once, and closed by `dispose`. */
  readonly httpClient?: ClientSource | undefined
}

/** Options of one call. They beat the endpoint's, which beat the client's. */
export interface CallOptions<A extends Api.Any = Api.Any> extends SendOptions, Extended<A> {}

/** The body of a reply from `Key`. It is `Api.Body`, except that a stream is an async iterable. Use it in generic code. */
export type Body<A extends Api.Any, Key extends Api.Target<A>> = AsyncBodyOf<A["endpoints"][Key]>

/** A typed, validated client of an API, for apps that do not use Effect. */
export interface PromiseClient<A extends Api.Any> {
  /** Makes a call. It rejects with one of the four errors, or with what a hook or middleware threw. */
  readonly send: PromiseSend<A, CallOptions<A>>

  /** Methods for targets: `getEntry({ get: "GET /items/:id" }).get({ params })`. */
  readonly getEntry: <const Names extends Aliases<A>>(
    aliases: Names,
  ) => {
    readonly [Name in keyof Names]: (
      ...rest: Arguments<Api.Input<A, Names[Name]>, CallOptions<A>>
    ) => PromiseResult<A, Names[Name]>
  }

  /** Methods that take the query alone: `getQueryEntry({ search: "GET /items" }).search({ text })`. */
  readonly getQueryEntry: <const Names extends Aliases<A>>(
    aliases: Names & QueryOnly<A, Names>,
  ) => {
    readonly [Name in keyof Names]: (
      ...rest: QueryArguments<Api.Input<A, Names[Name]>, CallOptions<A>>
    ) => PromiseResult<A, Names[Name]>
  }

  /** The items of every page, fetched as they are taken. Each page is a call of its own. */
  readonly paginate: <Key extends Api.Target<A>, Item = ElementOf<Api.Body<A, Key>>>(
    target: Key,
    input: Api.Input<A, Key>,
    options: PageOptions<Api.Body<A, Key>, Item, Api.Input<A, Key>> & CallOptions<A>,
  ) => AsyncIterable<Item>

  readonly queue: RequestQueue

  /** Aborts every call and stream, refuses later calls, and closes the `httpClient` layer. An idle client needs none. */
  readonly dispose: () => Promise<void>
}

/**
 * A client whose calls are promises, and whose hooks are plain or async functions.
 *
 * @example
 * const shop = PromiseClient.make(api, { baseUrl })
 * const { body } = await shop.send("GET /items/:id", { params: { id: 10 } })
 */
export const make = <A extends Api.Any>(api: A, options: Options<NoInfer<A>> = {}): PromiseClient<A> => {
  const runner = new PromiseRunner(options.httpClient)
  const pipeline = runner.pipeline(api, options)
  const send = (target: string, input?: AnyInput, callOptions?: UntypedOptions) =>
    runner.send(pipeline.send, target, input, callOptions)
  const pages = (target: string, input: AnyInput, paging: Paging) =>
    runner.iterate(pipeline.send, (sendPage) => paginate(sendPage, target, input, paging))
  // Here the untyped pipeline meets the typed surface: the API's schemas check at run time what its type promises.
  return { send, queue: pipeline.queue, paginate: pages, dispose: runner.dispose, ...entriesOver(send) } as never
}
