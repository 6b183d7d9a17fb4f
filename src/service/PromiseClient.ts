import type * as Api from "../api/Api.js"
import type { AsyncBodyOf, DeclaredError } from "../api/inference.js"
import type { Middleware, PromiseResult } from "../call/call.js"
import type {
  Arguments,
  OptionsWith,
  PlainOptions,
  ResponseType,
  SendOptions,
  WithResponseType,
  WrongTarget,
} from "../call/options.js"
import type { AsyncReplyOf } from "../call/reply.js"
import type { MimeError, RequestError, StatusError, ValidationError } from "../errors.js"
import type { AsyncHooks } from "../pipeline/hookTypes.js"
import type {
  Each,
  ElementOf,
  IfPaged,
  ItemOf,
  Listed,
  PagedTarget,
  PageOptions,
  PageOverrides,
} from "../pipeline/pages/options.js"
import type { RequestQueue } from "../queue/queue.js"
import type { Aliases, QueryArguments, QueryOnly } from "./aliases.js"
import type { TransportOptions } from "./clientOptions.js"
import { clientOver } from "./promiseMethods.js"
import { PromiseRunner } from "./promiseRunner.js"
import type { ServiceOptions } from "./serviceOptions.js"

export type { AsyncCall as Call } from "../call/call.js"
export type { AsyncHooks as Hooks } from "../pipeline/hookTypes.js"

type Middlewares<A extends Api.Any> = ReadonlyArray<Middleware<unknown, never, A>>

interface Extended<A extends Api.Any> {
  /**
   * Functions that run at fixed points of a call. A call's hook replaces the client's hook of that name. Default: none.
   */
  readonly hooks?: AsyncHooks<A> | undefined
  /**
   * Wraps each request. The first is the outermost, and a call's middleware runs inside the client's. Default: none.
   *
   * @example
   * middleware: [Middleware.retry(), Middleware.bearer({ token })]
   */
  readonly middleware?: Middlewares<A> | undefined
}

/**
 * Options of a client.
 *
 * An option of the wrong kind throws a `TypeError`, and an unknown one logs a warning. A bad `baseUrl` fails each call
 * with the reason `InvalidCall`.
 */
export interface Options<A extends Api.Any = Api.Any> extends ServiceOptions, TransportOptions, Extended<A> {}

/**
 * Options of one call. They override the endpoint's, which override the client's.
 *
 * `send` also takes `responseType`. It is left out here, because it changes the type of the reply.
 */
export interface CallOptions<A extends Api.Any = Api.Any> extends SendOptions, Extended<A> {
  /** Options for `fetch`, laid over the client's. */
  readonly requestInit?: TransportOptions["requestInit"]
}

/** A reply or an error. The other is `undefined`. It is `Api.Error`, spelled out so that a hover lists its members. */
type Settled<A extends Api.Any, Key extends Api.Target<A>, Type> = [
  | { readonly reply: AsyncReplyOf<A["endpoints"][Key], Type>; readonly error: undefined }
  | {
      readonly reply: undefined
      readonly error:
        | ValidationError
        | MimeError
        | RequestError
        | StatusError<undefined>
        | DeclaredError<A["endpoints"][Key]>
    },
][0]

/** The body of a reply from `Key`. It is `Api.Body`, except that a stream is an async iterable. Use it in generic code. */
export type Body<A extends Api.Any, Key extends Api.Target<A>> = AsyncBodyOf<A["endpoints"][Key]>

/** The options of a call that has no hooks or middleware of its own. */
export interface PlainCallOptions<Type extends ResponseType | undefined> extends PlainOptions<Type> {
  /** Options for `fetch`, laid over the client's. */
  readonly requestInit?: TransportOptions["requestInit"]
}

/** A call that names its `Key` infers nothing, not even `Given`, and so may have any option. */
type Send<A extends Api.Any, IsSafe> = WrongTarget<keyof A["endpoints"], Promise<never>> &
  (<
    Key extends Api.Target<A>,
    Type extends ResponseType | undefined = undefined,
    Given extends Api.Target<A> = never,
    Keys extends PropertyKey = [Given] extends [never] ? "hooks" : never,
  >(
    target: Key | Given,
    ...rest: Arguments<
      Api.Input<A, Key>,
      OptionsWith<Keys, PlainCallOptions<Type>, CallOptions<A> & WithResponseType<Type>>
    >
  ) => Promise<IsSafe extends true ? Settled<A, Key, Type> : AsyncReplyOf<A["endpoints"][Key], Type>>)

type Paginate<A extends Api.Any> = <
  Key extends Api.Target<A>,
  Item = ElementOf<Api.Body<A, Key>>,
  Unit extends Each = "item",
>(
  target: Key,
  input: Api.Input<A, Key>,
  options: PageOptions<Api.Body<A, Key>, Item, Api.Input<A, Key>, Unit> & CallOptions<A>,
) => AsyncIterable<Listed<Unit, Item, AsyncReplyOf<A["endpoints"][Key]>>>

type PaginateDeclared<A extends Api.Any> = <
  Key extends PagedTarget<A>,
  Item = ItemOf<A["endpoints"][Key], Api.Body<A, Key>>,
  Unit extends Each = "item",
>(
  target: Key,
  input: Api.Input<A, Key>,
  options?: PageOverrides<Api.Body<A, Key>, Item, Api.Input<A, Key>, Unit> & CallOptions<A>,
) => AsyncIterable<Listed<Unit, NoInfer<Item>, AsyncReplyOf<A["endpoints"][Key]>>>

/**
 * What `getEntry` gives. A declaration can name it, whatever the size of the API.
 *
 * @example
 * export const issues: PromiseClient.Entry<typeof api, typeof aliases.issues> = client.getEntry(aliases.issues)
 */
export type Entry<A extends Api.Any, Names extends Aliases<A>> = {
  readonly [Name in keyof Names]: <Type extends ResponseType | undefined = undefined>(
    ...rest: Arguments<Api.Input<A, Names[Name]>, CallOptions<A> & WithResponseType<Type>>
  ) => PromiseResult<A, Names[Name], Type>
}

/** What `getQueryEntry` gives. */
export type QueryEntry<A extends Api.Any, Names extends Aliases<A>> = {
  readonly [Name in keyof Names]: (
    ...rest: QueryArguments<Api.Input<A, Names[Name]>, CallOptions<A>>
  ) => PromiseResult<A, Names[Name]>
}

// A hover of an interface's own member would begin with that interface, and so with the whole API.
type Calls<A extends Api.Any> = {
  /**
   * Makes a call. It rejects with one of the four errors, or with what a hook or middleware threw.
   *
   * @example
   * const { body } = await shop.send("GET /items/:id", { params: { id: 1 } })
   */
  readonly send: Send<A, false>

  /**
   * Like `send`, but returns the call's error instead of rejecting. It still rejects with what a hook or middleware
   * throws.
   *
   * @example
   * const { reply, error } = await shop.safeSend("GET /items/:id", { params: { id: 1 } })
   */
  readonly safeSend: Send<A, true>
}

/** A typed, validated client of an API, for apps that do not use Effect. */
export interface PromiseClient<A extends Api.Any> extends Calls<A> {
  /**
   * A client with more options, which shares this one's queue and transport unless it is given others. Headers merge,
   * middleware adds up, and a hook replaces the one of its name. Disposing this client disposes that one too.
   *
   * The child's middleware runs inside the parent's. Its auth replaces the parent's for the same header, query name or
   * cookie.
   *
   * @example
   * const admin = shop.extend({ defaultHeaders: { "x-role": "admin" } })
   */
  readonly extend: (options: Options<A>) => PromiseClient<A>

  /** Methods for targets: `getEntry({ get: "GET /items/:id" }).get({ params })`. */
  readonly getEntry: <const Names extends Aliases<A>>(aliases: Names) => Entry<A, Names>

  /** Methods that take the query alone: `getQueryEntry({ search: "GET /items" }).search({ text })`. */
  readonly getQueryEntry: <const Names extends Aliases<A>>(aliases: Names & QueryOnly<A, Names>) => QueryEntry<A, Names>

  /**
   * The items of every page. A page is fetched when its first item is needed, and is a call of its own. An endpoint that
   * has `pagination` needs no options.
   *
   * @example
   * for await (const item of shop.paginate("GET /items", {}, { next: Pagination.page() })) console.log(item)
   */
  readonly paginate: IfPaged<A, PaginateDeclared<A>> & Paginate<A>

  /** The client's queue, which can be watched and paused. */
  readonly queue: RequestQueue

  /**
   * Aborts every call and stream, refuses later calls, and closes the `httpClient` layer. With `shutdownTimeout`, it
   * first waits for the calls that have been sent. An idle client need not be disposed.
   */
  readonly dispose: () => Promise<void>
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
