/** The members of a `PromiseClient`, without their types. */
import type * as Api from "../api/Api.js"
import { isErrorOf } from "../api/taggedErrors.js"
import type { Reply } from "../call/reply.js"
import { entriesOver } from "./aliases.js"
import { type ClientOptions, RoutesId } from "./clientOptions.js"
import { PromiseRunner } from "./promiseRunner.js"

/** The reply of a call to `target`, or its error. */
export const settled = async (target: string, sending: Promise<Reply>): Promise<object> => {
  try {
    return { reply: await sending, error: undefined }
  } catch (error) {
    // An error from another target, which a hook has passed on, has other types.
    if (isErrorOf(target, error)) return { reply: undefined, error }
    throw error
  }
}

export const clientOver = (api: Api.Any, runner: PromiseRunner): object => {
  const { send, paginate, dispose, pipeline } = runner
  return {
    send,
    safeSend: (...call: Parameters<typeof send>) => settled(call[0], send(...call)),
    extend: (more: ClientOptions = {}) => clientOver(api, new PromiseRunner(api, more, runner)),
    paginate,
    queue: pipeline.queue,
    dispose,
    ...entriesOver(send),
    [RoutesId]: pipeline.routeOf,
  }
}
