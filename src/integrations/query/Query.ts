import type * as Api from "../../api/Api.js"
import type { AnyInput } from "../../api/inference.js"
import type { Arguments } from "../../call/options.js"
import type { Reply } from "../../call/reply.js"
import { callAt, itemsIn, type PageOptions, type Paging, type Step, stepAfter } from "../../pipeline/pages.js"
import { BaseUrlId } from "../../service/clientOptions.js"
import type { Body, CallOptions, PromiseClient } from "../../service/PromiseClient.js"
import { inputKey } from "./keys.js"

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
const senderOf = (client: object): ((target: string, input: unknown, options: unknown) => Promise<Reply>) =>
  (client as { readonly send: ReturnType<typeof senderOf> }).send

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
  (client as { readonly [BaseUrlId]?: string })[BaseUrlId] ?? "",
  ...(target === undefined ? [] : [target]),
  ...(input === undefined ? [] : [inputKey(input as AnyInput)]),
]

/**
 * The options of `useQuery`. Its data is the reply's body, its error is typed, and cancelling it aborts the call.
 *
 * @example
 * useQuery(Query.options(shop, "GET /items/:id", { params: { id } }))
 */
export const options = <A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  ...[input, callOptions]: Arguments<Api.Input<A, Target>, QueryCallOptions<A>>
): Options<Data<Body<A, Target>>, Api.Error<A, Target>> => ({
  queryKey: [...key(client, target), inputKey((input ?? {}) as AnyInput)],
  queryFn: async ({ signal }) =>
    ((await senderOf(client)(target, input, { ...callOptions, signal })).body ?? null) as never,
})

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

/**
 * TanStack keeps only the body of a page, and the next page may be named in a header. So the step after a page is kept in
 * that page's param, which TanStack stores and hydrates beside it.
 */
interface PageParam {
  readonly step: Step
  next?: Step | undefined
}

/**
 * The options of `useInfiniteQuery`. Each page is a reply's body. `items` is needed only by a `next` that counts them.
 *
 * @example
 * useInfiniteQuery(Query.pages(shop, "GET /items", {}, { next: Pagination.page() }))
 */
export const pages = <A extends Api.Any, Target extends Api.Target<A>>(
  client: PromiseClient<A>,
  target: Target,
  input: Api.Input<A, Target>,
  paging: Pick<PageOptions<Api.Body<A, Target>, unknown, Api.Input<A, Target>>, "next"> & {
    readonly items?: (body: Api.Body<A, Target>) => Iterable<unknown>
  } & QueryCallOptions<A>,
): Pages<Data<Body<A, Target>>, Api.Error<A, Target>> => {
  if (typeof paging?.next !== "function") throw new TypeError("Query.pages needs a next, such as Pagination.link()")
  const { next, items, ...callOptions } = paging as Paging
  const first = (input ?? {}) as AnyInput
  return {
    queryKey: [...key(client, target), inputKey(first), "pages"],
    // A new one for each query, since it is written to.
    get initialPageParam(): PageParam {
      return { step: {} }
    },
    queryFn: async ({ signal, pageParam }) => {
      const param = pageParam as PageParam
      const [sent, sentOptions] = callAt(first, { ...callOptions, signal }, param.step)
      const reply = await senderOf(client)(target, sent, sentOptions)
      param.next = stepAfter(target, next, {
        step: param.step,
        input: sent,
        reply,
        items: () => itemsIn(target, reply, items),
      })
      return (reply.body ?? null) as never
    },
    getNextPageParam: (_, __, param) => {
      const step = (param as PageParam).next
      return step && { step }
    },
  }
}
