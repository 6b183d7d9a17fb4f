import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpClient from "@effect/platform/HttpClient"
import * as Context from "effect/Context"
import * as Layer from "effect/Layer"
import { inBrowser } from "../runtime/platform.js"
import { resolveUrl } from "../wire/url.js"
import { type Direct, DirectId, fromWeb } from "./incoming.js"
import { fullUrl } from "./outgoing.js"

const start: Direct[typeof DirectId] = (request) => {
  const { method, body } = request
  const url = resolveUrl(fullUrl(request))
  if (!url || (body._tag !== "Empty" && body._tag !== "Uint8Array")) return undefined
  const { "content-length": _, ...headers }: Record<string, string> = request.headers
  let controller: AbortController | undefined = new AbortController()
  const send = async (signal: AbortSignal) => {
    const bytes = body._tag === "Empty" ? null : (body.body as Uint8Array<ArrayBuffer>)
    const response = await fetch(url, {
      method,
      headers,
      body: bytes,
      signal,
      // A browser hides a redirect that it is not allowed to follow, so there `fetch` must follow them itself.
      redirect: inBrowser() ? "follow" : "manual",
    })
    // From here on, closing the body stops the transfer, which is much cheaper than aborting.
    controller = undefined
    return fromWeb(response)
  }
  return { incoming: send(controller.signal), close: () => controller?.abort() }
}

/** `FetchHttpClient.layer` with no options, with a shortcut that starts most requests without a fiber. */
export const directFetch = (): Layer.Layer<HttpClient.HttpClient> =>
  Layer.map(FetchHttpClient.layer, (context) =>
    Context.make(
      HttpClient.HttpClient,
      Object.assign(Context.get(context, HttpClient.HttpClient), { [DirectId]: start }),
    ),
  )
