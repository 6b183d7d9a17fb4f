import type * as Api from "../../api/Api.js"
import type { AnyInput } from "../../api/inference.js"
import type { Arguments } from "../../call/options.js"
import { makeRoutes, type Route } from "../../call/routes.js"
import type { PageOptions, Paging } from "../../pipeline/pages/options.js"
import { RoutesId } from "../../service/clientOptions.js"
import type { Body, CallOptions, PromiseClient } from "../../service/PromiseClient.js"
import { infiniteOptions, type Send } from "./infinite.js"
import { inputKey } from "./keys.js"
import type { Skippable, SkipToken, WithTaggedKey } from "./tanStack.js"

type Key = ReadonlyArray<unknown>

/** TanStack takes `undefined` to mean that there is no data, so an empty body is `null`. */
type Data<T> = unknown extends T ? T : T extends undefined ? null : T

/** Never set. TanStack infers the type of `error` from these. */
interface FailsWith<E> {
  /** Never set. */
  readonly retry?: (failures: number, error: E) => boolean
  /** Never set. */
  readonly retryDelay?: (failures: number, error: E) => number
}

/** What `options` gives. */
export interface Options<T, E> extends FailsWith<E> {
  /** The base URL, the target and the input. */
  readonly queryKey: Key
  /** Makes the call, and gives the reply's body. */
  readonly queryFn: (context: { readonly signal: AbortSignal }) => Promise<T>
}

/** What `mutation` gives. */
export interface Mutation<T, E, Input> extends FailsWith<E> {
  /** The base URL and the target. */
  readonly mutationKey: Key
  /** Makes the call, and gives the reply's body. */
  readonly mutationFn: (input: Input) => Promise<T>
}

/** What `pages` gives. */
export interface Pages<T, E> extends FailsWith<E> {
  /** The base URL, the target and the first page's input. */
  readonly queryKey: Key
  /** Fetches one page, and gives its body. */
  readonly queryFn: (context: { readonly signal: AbortSignal; readonly pageParam: object }) => Promise<T>
  /** Stands for the first page. */
  readonly initialPageParam: object
  /** Gives the param of the next page, or `undefined` after the last. */
  readonly getNextPageParam: (page: T, pages: ReadonlyArray<T>, param: object) => object | undefined
}

/** TanStack gives each query its own signal. */
type QueryCallOptions<A extends Api.Any> = Omit<CallOptions<A>, "signal">

type Loose<Input> = { readonly [Part in Exclude<keyof Input, "headers">]?: Partial<Input[Part]> } & {
  readonly headers?: unknown
}

// The typed surface is this module's signatures, and the client checks each call.
const senderOf = (client: object): Send => (client as { readonly send: Send }).send

/** A client that a test has made by hand has no routes. */
const routeOf = (client: object, target = ""): Route =>
  (
    (client as { readonly [RoutesId]?: (target: string) => Route })[RoutesId] ??
    makeRoutes({ endpoints: {}, open: true }, {})
  )(target)

/** TanStack's `skipToken` is a symbol, and takes the place of `queryFn`. */
const isSkipped = (input: unknown): input is symbol => typeof input === "symbol"

const keyOf = (client: object, target: string, input: unknown): Key => [
  routeOf(client).base.prefix,
  target,
  isSkipped(input) ? null : inputKey((input ?? {}) as AnyInput),
]

/**
 * The key of a query: the client's base URL, the target, and the input without headers. Leave out the input, or also
 * the target, to get a prefix that matches many queries.
 *
 * @example
 * queryClient.invalidateQueries({ queryKey: Query.key(shop, "GET /items/:id") })
 */
export const key = <A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target?: Target,
  input?: Loose<Api.Input<A, Target>>,
): Key => [
  routeOf(client).base.prefix,
  ...(target === undefined ? [] : [target]),
  ...(input === undefined ? [] : [inputKey(input as AnyInput)]),
]

type OptionsOf<A extends Api.Any, Target extends Api.Target<A>> = [
  WithTaggedKey<Options<Data<Body<A, Target>>, Api.Error<A, Target>>, Data<Body<A, Target>>, Api.Error<A, Target>>,
][0]

/**
 * The options of `useQuery`. Its data is the reply's body, its error is typed, and cancelling it aborts the call. Its
 * `queryKey` types `getQueryData` and `setQueryData`.
 *
 * That and `skipToken` take their types from `@tanstack/query-core`, so the compiler must be able to find that package.
 * The last argument takes call options.
 *
 * @example
 * useQuery(Query.options(shop, "GET /items/:id", { params: { id } }))
 */
export function options<A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  ...rest: Arguments<Api.Input<A, Target>, QueryCallOptions<A>>
): OptionsOf<A, Target>
/**
 * The options of a `useQuery` that waits while its input is `skipToken`.
 *
 * @example
 * useQuery(Query.options(shop, "GET /items/:id", id === undefined ? skipToken : { params: { id } }))
 */
export function options<A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  input: Api.Input<A, Target> | SkipToken,
  options?: QueryCallOptions<A>,
): Skippable<OptionsOf<A, Target>>
/** The first signature again, since `ReturnType` and the compiler's errors use the last. */
export function options<A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  ...rest: Arguments<Api.Input<A, Target>, QueryCallOptions<A>>
): OptionsOf<A, Target>
export function options(client: object, target: string, input?: unknown, callOptions?: object): object {
  const queryFn: Options<unknown, never>["queryFn"] = async ({ signal }) =>
    (await senderOf(client)(target, input, { ...callOptions, signal })).body ?? null
  return { queryKey: keyOf(client, target, input), queryFn: isSkipped(input) ? input : queryFn }
}

/**
 * The options of `useMutation`, whose `mutate` then takes the call's input.
 *
 * @example
 * useMutation(Query.mutation(shop, "POST /items")).mutate({ body: { name: "Lamp" } })
 */
export const mutation = <A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  callOptions?: CallOptions<A>,
): Mutation<
  Body<A, Target>,
  Api.Error<A, Target>,
  // biome-ignore lint/suspicious/noConfusingVoidType: only `void` lets `mutate` be called with no argument
  Record<never, never> extends Api.Input<A, Target> ? Api.Input<A, Target> | void : Api.Input<A, Target>
> => ({
  mutationKey: key(client, target),
  mutationFn: async (input) => (await senderOf(client)(target, input, callOptions)).body as never,
})

type PagesOf<A extends Api.Any, Target extends Api.Target<A>> = [Pages<Data<Body<A, Target>>, Api.Error<A, Target>>][0]

type PagingOf<A extends Api.Any, Target extends Api.Target<A>> = Pick<
  PageOptions<Api.Body<A, Target>, unknown, Api.Input<A, Target>>,
  "next"
> & { readonly items?: (body: Api.Body<A, Target>) => Iterable<unknown> }

type PagingArguments<A extends Api.Any, Target extends Api.Target<A>> =
  | [paging: PagingOf<A, Target> & QueryCallOptions<A>]
  | (A["endpoints"][Target] extends { readonly pagination: unknown }
      ? [paging?: Partial<PagingOf<A, Target>> & QueryCallOptions<A>]
      : never)

/**
 * The options of `useInfiniteQuery`. Each page is a reply's body. An endpoint that has `pagination` needs no `next`, and
 * `items` is needed only by a `next` that counts them.
 *
 * In `initialData`, the first of `pageParams` is the options' `initialPageParam`. That data holds no headers. So a list
 * that follows a `Link` header fetches those pages again to find the next one, and adds an empty page if there is none.
 *
 * @example
 * useInfiniteQuery(Query.pages(shop, "GET /items", {}, { next: Pagination.page() }))
 */
export function pages<A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  input: Api.Input<A, Target>,
  ...paging: PagingArguments<A, Target>
): PagesOf<A, Target>
/** The options of a `useInfiniteQuery` that waits while its input is `skipToken`. */
export function pages<A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  input: Api.Input<A, Target> | SkipToken,
  ...paging: PagingArguments<A, Target>
): Skippable<PagesOf<A, Target>>
/** The first signature again, since `ReturnType` and the compiler's errors use the last. */
export function pages<A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  input: Api.Input<A, Target>,
  ...paging: PagingArguments<A, Target>
): PagesOf<A, Target>
export function pages(client: object, target: string, input: unknown, given?: object): object {
  const [route, paging]: [Route, Paging] = [routeOf(client, target), given ?? {}]
  if (paging.next ? typeof paging.next !== "function" : !route.endpoint.pagination)
    throw new TypeError("Query.pages needs a next, such as Pagination.link(), unless the endpoint has pagination")
  return Object.assign(
    infiniteOptions(senderOf(client), route, (input ?? {}) as AnyInput, paging),
    { queryKey: [...keyOf(client, target, input), "pages"] },
    isSkipped(input) && { queryFn: input },
  )
}
