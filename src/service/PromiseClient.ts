import type * as Api from "../api/Api.js"
import type { AnyInput, AsyncBodyOf } from "../api/inference.js"
import type { Middleware, PromiseResult, PromiseSend } from "../call/call.js"
import type { Arguments, SendOptions } from "../call/options.js"
import type { Reply } from "../call/reply.js"
import { isServiceError } from "../errors.js"
import type { RequestQueue } from "../queue/queue.js"
import { parseBase } from "../wire/url.js"
import { BaseUrlId, type ClientOptions, type TransportOptions } from "./clientOptions.js"
import { type Aliases, entriesOver, type QueryArguments, type QueryOnly } from "./entries.js"
import type { AsyncHooks } from "./hooks.js"
import type { ServiceOptions } from "./options.js"
import { type ElementOf, type PageOptions, type Paging, paginate } from "./pages.js"
import { PromiseRunner } from "./promiseRunner.js"

export type { AsyncCall as Call } from "../call/call.js"
export type { AsyncHooks as Hooks } from "./hooks.js"

interface Extended<A extends Api.Any> {
  /** A call's hook replaces the client's hook of that name. */
  readonly hooks?: AsyncHooks<A> | undefined
  /** The first is the outermost. A call's middleware runs inside the client's. */
  readonly middleware?: ReadonlyArray<Middleware<unknown, never, A>> | undefined
}

/** Options of a client. */
export interface Options<A extends Api.Any = Api.Any> extends ServiceOptions, TransportOptions, Extended<A> {}

/** Options of one call. They beat the endpoint's, which beat the client's. */
export interface CallOptions<A extends Api.Any = Api.Any> extends SendOptions, Extended<A> {
  /** Options for `fetch`, laid over the client's. */
  readonly requestInit?: TransportOptions["requestInit"]
}

/** A reply or an error. The other is `undefined`. */
type Settled<A extends Api.Any, Key extends Api.Target<A>> = [
  Promise<
    | { readonly reply: Reply<Body<A, Key>>; readonly error: undefined }
    | { readonly reply: undefined; readonly error: Api.Error<A, Key> }
  >,
][0]

/** The body of a reply from `Key`. It is `Api.Body`, except that a stream is an async iterable. Use it in generic code. */
export type Body<A extends Api.Any, Key extends Api.Target<A>> = AsyncBodyOf<A["endpoints"][Key]>

/** A typed, validated client of an API, for apps that do not use Effect. */
export interface PromiseClient<A extends Api.Any> {
  /** Makes a call. It rejects with one of the four errors, or with what a hook or middleware threw. */
  readonly send: PromiseSend<A, CallOptions<A>>

  /**
   * `send`, with this call's own four errors as values. What a hook or middleware throws still rejects.
   *
   * @example
   * const { reply, error } = await shop.safeSend("GET /items/:id", { params: { id: 1 } })
   */
  readonly safeSend: <Key extends Api.Target<A>>(
    target: Key,
    ...rest: Arguments<Api.Input<A, Key>, CallOptions<A>>
  ) => Settled<A, Key>

  /**
   * A client with more options, which shares this one's queue and transport unless it is given others. Headers merge,
   * middleware adds up, and a hook replaces the one of its name. Disposing this client disposes that one too.
   *
   * @example
   * const admin = shop.extend({ defaultHeaders: { "x-role": "admin" } })
   */
  readonly extend: (options: Options<A>) => PromiseClient<A>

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

const clientOver = (api: Api.Any, runner: PromiseRunner): object => {
  const { send, dispose, pipeline, options } = runner
  const safeSend: (...call: Parameters<typeof send>) => Promise<object> = async (target, input, callOptions) => {
    try {
      return { reply: await send(target, input, callOptions), error: undefined }
    } catch (error) {
      // An error from another target, which a hook has passed on, has other types.
      if (isServiceError(error) && error.target === target) return { reply: undefined, error }
      throw error
    }
  }
  return {
    send,
    safeSend,
    extend: (more: ClientOptions = {}) => clientOver(api, new PromiseRunner(api, more, runner)),
    paginate: (target: string, input: AnyInput, paging: Paging) =>
      runner.iterate((sendPage) => paginate(sendPage, target, input, paging)),
    queue: pipeline.queue,
    dispose,
    ...entriesOver(send),
    [BaseUrlId]: parseBase(String(options.baseUrl ?? ""))?.prefix,
  }
}

/**
 * A client whose calls are promises, and whose hooks are plain or async functions.
 *
 * @example
 * const shop = PromiseClient.make(api, { baseUrl })
 * const { body } = await shop.send("GET /items/:id", { params: { id: 10 } })
 */
export const make = <A extends Api.Any>(api: A, options: Options<NoInfer<A>> = {}): PromiseClient<A> =>
  // Here the untyped pipeline meets the typed surface: the API's schemas check at run time what its type promises.
  clientOver(api, new PromiseRunner(api, options)) as PromiseClient<A>
