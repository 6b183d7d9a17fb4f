/** Reads the response of any `HttpClient` as an `Incoming`. */
import * as Effect from "effect/Effect"
import type * as HttpClientResponse from "#http/HttpClientResponse"
import { EMPTY_ENVIRONMENT } from "#runtime/fibers.js"
import { readClientError } from "#transport/clients.js"
import { runStream } from "../../runtime/streams/effectStreams.js"
import { isSource, type Source, toReader } from "../../runtime/streams/reader.js"
import { statusPhrase } from "../../wire/http/status.js"
import type { Chunks } from "../chunks.js"
import { decompress } from "../decompress.js"
import { fromWeb } from "../fetch/response.js"
import { type Incoming, IncomingId, linesOf } from "../incoming.js"

interface Wrapper {
  readonly original?: Wrapper
  readonly controller?: AbortController
  readonly source?: Partial<Response> & { readonly statusMessage?: string }
  readonly [IncomingId]?: Incoming
  readonly applyInterrupt?: <A>(effect: Effect.Effect<A>) => Effect.Effect<A>
}

/**
 * Tells the platform, through its undocumented `applyInterrupt`, that a response is being read. Otherwise it keeps the
 * request's controller until the response is collected, and then aborts it: harmless, but a tenth of the cost of a small call.
 */
export const markAsRead = <Response extends object>(response: Response): Effect.Effect<Response> =>
  (response as Wrapper).applyInterrupt?.(Effect.succeed(response)) ?? Effect.succeed(response)

const publicBodyOf = (response: HttpClientResponse.HttpClientResponse): Chunks => {
  const { read, close } = runStream(EMPTY_ENVIRONMENT, response.stream)
  const orNothing = (error: unknown) =>
    readClientError(error)?.reason === "EmptyBody" ? undefined : Promise.reject(error)
  return { read: () => read().catch(orNothing), close }
}

/**
 * `HttpClientResponse` has no `statusText`, and its `Stream` costs more than the rest of a small call. So this looks for
 * the undocumented `source` that the response wraps, and uses the public interface when it finds nothing it knows.
 */
export const fromClient = (response: HttpClientResponse.HttpClientResponse): Incoming => {
  const inner = (response as Wrapper).original ?? (response as Wrapper)
  const { source, [IncomingId]: own } = inner
  if (own) return own
  if (source && "bodyUsed" in source)
    return fromWeb(source as Response, () => (response as Wrapper).controller?.abort())

  const { status, headers } = response
  // A Node stream that is cut before its `Stream` is run would seem to end well.
  const stream = [source, source?.body].find(isSource) as Source<Uint8Array> | undefined
  const body = stream ? toReader(stream) : publicBodyOf(response)
  return {
    status,
    statusText: source?.statusText || source?.statusMessage || statusPhrase(status),
    headers: { ...headers },
    setCookie: linesOf(Object(source?.headers)["set-cookie"] ?? headers["set-cookie"]),
    chunks: decompress(body, headers["content-encoding"], false),
  }
}
