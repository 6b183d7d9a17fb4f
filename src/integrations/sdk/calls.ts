/** The methods of an SDK, and what they give. */
import { constVoid } from "effect/Function"
import type * as Api from "../../api/Api.js"
import type { HeadersInput } from "../../api/definition.js"
import type { AnyInput, ErrorOf } from "../../api/inference.js"
import { invalid, toFields } from "../../call/parts.js"
import type { AsyncReplyOf, Reply } from "../../call/reply.js"
import { invalidCall } from "../../call/routes.js"
import type { CallOptions as AnyOptions } from "../../pipeline/context.js"
import type { ItemOf } from "../../pipeline/pages/options.js"
import { Pager } from "../../pipeline/pages/pager.js"
import type * as PromiseClient from "../../service/PromiseClient.js"
import { settled } from "../../service/promiseMethods.js"
import type { PromiseRunner } from "../../service/promiseRunner.js"
import { once } from "../../wire/values/once.js"
import { isFields } from "../../wire/values/values.js"
import { type Operation, splitterOf } from "./inputs.js"

/** Options of one call of an SDK. */
export interface CallOptions<A extends Api.Any = Api.Any> extends PromiseClient.CallOptions<A> {
  /** Headers beside those that the operation lists, such as `idempotency-key`. Default: none. */
  readonly headers?: HeadersInput | undefined
}

/**
 * A call that is under way, as a promise of its reply's body. `Endpoint` is the type of its definition.
 *
 * Like any promise, a call that fails before you await it or use one of its methods is an unhandled rejection. A name
 * in its input that the method does not take is ignored, with one warning.
 */
export interface Call<Body, Endpoint = unknown> extends Promise<Body> {
  /** The whole reply of this call, with its status and headers. */
  readonly reply: () => Promise<AsyncReplyOf<Endpoint>>
  /** The reply of this call or its typed error, in place of a rejection. It still rejects with what a hook throws. */
  readonly safe: () => Promise<
    | { readonly reply: AsyncReplyOf<Endpoint>; readonly error: undefined }
    | { readonly reply: undefined; readonly error: ErrorOf<Endpoint> }
  >
}

/** A call of a paged operation. Awaiting it gives the first page, and iterating it gives the items of every page. */
export interface List<Body, Endpoint = unknown> extends Call<Body, Endpoint>, AsyncIterable<ItemOf<Endpoint, Body>> {}

type Options = AnyOptions & Pick<CallOptions, "headers">

/** A promise of the body. Its rejection counts as handled once the caller has asked for the reply in another way. */
const callOver = (target: string, replying: Promise<Reply>) => {
  const call = replying.then(({ body }) => body)
  const reply = async (): Promise<Reply> => {
    call.catch(constVoid)
    return await replying
  }
  return Object.assign(call, { reply, safe: () => settled(target, reply()) })
}

/** The first iteration starts from the page that the call has fetched. A later one fetches every page again. */
const listOver = ({ send, pipeline }: PromiseRunner, target: string, read: () => readonly [AnyInput, AnyOptions]) => {
  const newPager = (): Pager => new Pager(pipeline.routeOf(target), ...read(), {}, true)
  let unread: Pager | undefined
  const start = async (): Promise<Reply> => {
    unread = newPager()
    return await send(target, ...unread.call())
  }
  const call = callOver(target, start())
  async function* items(): AsyncGenerator<unknown> {
    const [pager, first] = unread ? [unread, call.reply()] : [newPager(), undefined]
    unread = undefined
    for (let pending = first; pager.position; pending = undefined)
      for (const page of pager.read(await (pending ?? send(target, ...pager.call())))) yield* page.items
  }
  return Object.assign(call, { [Symbol.asyncIterator]: items })
}

/** A method sends its call at once, and never throws: a wrong input rejects the call. */
export const methodOf = (api: Api.Any, runner: PromiseRunner, operation: Operation): unknown => {
  const [target] = operation
  const splitter = once(() => splitterOf(operation))
  const toCall = (input: unknown, given: Options): readonly [AnyInput, AnyOptions] => {
    if (!isFields(input)) throw invalidCall(target, "the input must be an object of the parameters and the body")
    if (!isFields(given as unknown)) throw invalidCall(target, "the options must be an object")
    const { headers, ...options } = given
    const parts = splitter()(input)
    try {
      return [headers ? { ...parts, headers: { ...toFields(headers), ...parts.headers } } : parts, options]
    } catch (thrown) {
      throw invalid(target, "headers", thrown)
    }
  }
  return (input?: unknown, options?: Options) => {
    const read = once(() => toCall(input ?? {}, options ?? {}))
    const send = async (): Promise<Reply> => await runner.send(target, ...read())
    return api.endpoints[target]?.pagination ? listOver(runner, target, read) : callOver(target, send())
  }
}
