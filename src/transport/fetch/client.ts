/** The default transport of a `PromiseClient`: `fetch`, called without a fiber. */

import type * as HttpBody from "#http/HttpBody"
import { environmentOf, type RunningFiber } from "#runtime/fibers.js"
import { RequestError } from "../../errors.js"
import { endOfTurn } from "../../runtime/context/turns.js"
import { inBrowser } from "../../runtime/platform.js"
import { runStream } from "../../runtime/streams/effectStreams.js"
import { toReadableStream } from "../../runtime/streams/reader.js"
import { resolveUrl } from "../../wire/urls/url.js"
import { cannotSendBody, notFullUrl } from "../failures.js"
import { type Direct, DirectId, type Incoming } from "../incoming.js"
import { CANNOT_STREAM, fullUrl, neverAsText, WholeId } from "../outgoing.js"
import { fromWeb } from "./response.js"
import { forFetch } from "./signals.js"

/** A function that is called as `fetch` is. */
export type Fetch = (url: string, init: RequestInit) => Response | PromiseLike<Response>

/** The options for `fetch` that carry a body. `refuse` is called if `send` cannot send it. */
const optionsFor = (body: HttpBody.HttpBody, send: Fetch, fiber: RunningFiber, refuse: () => never): object => {
  if (body._tag === "Empty") return {}
  if (body._tag !== "Stream") return { body: body._tag === "FormData" ? body.formData : body.body }
  if (typeof ReadableStream !== "function" || "polyfill" in send) refuse()
  return { body: neverAsText(toReadableStream(runStream(environmentOf(fiber), body.stream)), refuse), duplex: "half" }
}

/**
 * A client over `custom`, which gets a relative URL as it is. Without `custom`, it looks up the global `fetch` at each
 * call.
 */
export const fetchClient = (custom?: Fetch): Direct => ({
  [DirectId]: (request, { target, requestInit }, fiber) => {
    const { method, body } = request
    if (method === "GET" && body._tag !== "Empty") throw cannotSendBody(target)
    const controller = new AbortController()
    const abort = (): void => controller.abort()
    let hasReply = false
    const { "content-length": length, ...headers }: Record<string, string> = request.headers
    // A browser hides a redirect that it is not allowed to follow, so there `fetch` must follow them itself.
    const redirect = requestInit?.redirect ?? (inBrowser() ? "follow" : "manual")
    let isRefused = false
    const refuse = (): never => {
      isRefused = true
      throw new RequestError({ target, reason: "InvalidCall", detail: CANNOT_STREAM })
    }

    const fetchWith = (url: string | URL, sent: HttpBody.HttpBody): ReturnType<Fetch> => {
      const init: RequestInit = { ...requestInit, method, headers, signal: forFetch(controller.signal), redirect }
      // `fetch` works out the length of any other body, and Node 20's would then send it twice.
      if (length && sent._tag === "Stream") init.headers = { ...headers, "content-length": length }
      Object.assign(init, optionsFor(sent, custom ?? fetch, fiber, refuse))
      return custom ? custom(url as string, init) : fetch(url, init)
    }

    const send = async (): Promise<Incoming> => {
      const url = custom ? fullUrl(request) : resolveUrl(fullUrl(request))
      if (!url) throw notFullUrl(target, request.url)
      let response: Response
      try {
        response = await fetchWith(url, body)
      } catch (thrown) {
        // A body that was cut into a stream only to watch its progress can go whole instead.
        if (!isRefused || !(WholeId in body)) throw thrown
        response = await fetchWith(url, body[WholeId] as HttpBody.HttpBody)
      }
      if (typeof response?.status !== "number") throw new TypeError("fetch must give a Response")
      hasReply = true
      const incoming = fromWeb(response, abort)
      // A response from a mock has no URL, and its test may not let the event loop turn.
      if (response.url) await endOfTurn()
      return incoming
    }
    // Aborting is costly, so a reply's body does it only if it is closed before its end.
    return { incoming: send(), close: () => (!hasReply || body._tag === "Stream") && abort() }
  },
})
