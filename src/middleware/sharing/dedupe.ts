import * as Effect from "effect/Effect"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import type { Call, Middleware, Next } from "../../call/call.js"
import { withReply } from "../../call/evidence.js"
import type { RawReply } from "../../call/reply.js"
import type { Tally } from "../../call/tally.js"
import { RequestError } from "../../errors.js"
import { withLifetime } from "../../runtime/cancelling/fibers.js"
import { SharedWork } from "../../runtime/context/sharedWork.js"
import { arrayOf, checkOptions, tryMillis } from "../../settings.js"
import { isSafe } from "../../wire/http/methods.js"
import { idOf } from "../../wire/values/identities.js"
import { sharing } from "../policy.js"
import { releasePermit, withPermitAfter } from "../waits.js"
import { type IdentityOptions, ignoredHeaders, isShareable, withIdentity } from "./identity.js"

/** Options of `dedupe`. */
export interface DedupeOptions extends IdentityOptions {}

interface SharedExchange {
  readonly work: SharedWork<RawReply, RequestError>
  /** Of the call that started it. */
  readonly tally: Tally | undefined
}

/** A cookie that the reply sets is for the caller whose request it was. */
const forJoiner = ({ setCookie: _, headers: { "set-cookie": __, ...headers }, ...reply }: RawReply): RawReply => ({
  ...reply,
  headers,
  joined: true,
})

/** A joiner gets its own copy of an error that holds the headers of a reply, without them. */
const errorForJoiner = (error: RequestError): RequestError => {
  if (!(error instanceof RequestError) || !error.headers) return error
  const { target, reason, message, cause, status = 0, url = "" } = error
  const detail = message.slice(message.indexOf(": ") + 2)
  return withReply(new RequestError({ target, reason, detail, cause }), { status, url, headers: {} })
}

/**
 * Lets identical GETs that overlap share one request, which is aborted when the last of them is cancelled. GETs are
 * identical when their target, URL, headers and timeout are. A read that starts after a write has ended never joins a
 * read from before it.
 *
 * They share one deadline, and the request runs in the context of the call that started it. A cookie that the reply
 * sets goes only to that call. Under `releaseWhileWaiting`, cancelling that call has another send the request again.
 *
 * @example
 * Middleware.dedupe({ ignoreHeaders: ["x-request-id"] })
 */
export const dedupe = (options: DedupeOptions = {}): Middleware => {
  checkOptions("dedupe", options, { ignoreHeaders: arrayOf("string") })
  const ignored = ignoredHeaders(options)
  const inFlight = new Map<string, SharedExchange>()
  const forgetAll = Effect.sync(() => inFlight.clear())

  const share = (key: string, request: HttpClientRequest.HttpClientRequest, next: Next, call: Call): ReturnType<Next> =>
    withLifetime((lifetime, fiber) => {
      const { tally, task } = call.context?.() ?? {}
      const found = inFlight.get(key)
      // The shared request may have given its own permit back, and would then wait for the one that this call holds.
      if (found && !releasePermit(call)) return next(request)
      const exchange: SharedExchange = found ?? {
        work: new SharedWork(() => inFlight.get(key) === exchange && inFlight.delete(key)),
        tally,
      }
      inFlight.set(key, exchange)
      for (const each of found ? [tally, found.tally] : []) if (each) each.isShared = true
      const outcome = exchange.work.join(lifetime, (left) => {
        // Joiners that have released their permits cannot keep a request going, so one of them sends it again.
        if (left === 0 || (!found && task?.queue.settings.releaseWhileWaiting)) exchange.work.stop()
      })
      if (!found)
        exchange.work.start(
          fiber,
          Effect.suspend(() => next(request)),
        )
      return Effect.flatMap(withPermitAfter(call, outcome), (exit) => {
        if (!exit) return share(key, request, next, call)
        if (!found) return Effect.map(exit, (reply) => ({ ...reply, headers: { ...reply.headers } }))
        return Effect.flatMap(Effect.mapError(exit, errorForJoiner), (reply) =>
          reply.hasNewOwner ? next(request) : Effect.succeed(forJoiner(reply)),
        )
      })
    })

  return sharing((request, next, call) => {
    if (!isSafe(request.method)) return Effect.ensuring(next(request), forgetAll)
    const { service, options } = call.context?.() ?? {}
    if (!isShareable(request, call) || options?.onDownloadProgress) return next(request)
    // Services never share, since each has its own client and its own lifetime.
    const scope = `${service && idOf(service)} ${call.target} ${tryMillis(options?.timeout)} ${tryMillis(options?.idleTimeout)}`
    return withIdentity(request, call, ignored, (identity) =>
      identity ? share(`${scope} ${identity.cacheMode} ${identity.key}`, request, next, call) : next(request),
    )
  })
}
