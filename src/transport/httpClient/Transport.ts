import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as HttpClient from "#http/HttpClient"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import * as HttpClientResponse from "#http/HttpClientResponse"
import { sendError } from "#transport/responses.js"
import { discard, type HandlerReply, type HandlerRequest, toHandlerRequest, toWebResponse } from "./handler.js"

export type { HandlerReply, HandlerRequest } from "./handler.js"

/**
 * An `HttpClient` layer over any function that can make a request. Whatever it throws is a `Transport` failure.
 * Leave redirects to the service (`redirect: "manual"`, `maxRedirects: 0`), which keeps headers from other origins.
 *
 * The handler returns a web `Response`, or a reply as plain data.
 *
 * @example
 * Transport.fromHandler(({ url }) => ({ status: 200, body: { asked: url } }))
 */
export const fromHandler = (
  handler: (request: HandlerRequest) => Response | HandlerReply | PromiseLike<Response | HandlerReply>,
): Layer.Layer<HttpClient.HttpClient> => {
  if (typeof handler !== "function") throw new TypeError("fromHandler takes a function of the request")
  const respond = async (request: HttpClientRequest.HttpClientRequest, url: URL, signal: AbortSignal) => {
    const response = toWebResponse(await handler(await toHandlerRequest(request, url, signal)))
    if (signal.aborted) discard(response)
    return HttpClientResponse.fromWeb(request, response)
  }
  return Layer.succeed(
    HttpClient.HttpClient,
    HttpClient.make((request, url, signal) =>
      Effect.tryPromise({
        try: () => respond(request, url, signal),
        catch: (cause) => sendError(request, cause),
      }),
    ),
  )
}
