/** A request's body on its way through a client. */

import * as HttpBody from "#http/HttpBody"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import { environmentOf, type RunningFiber } from "#runtime/fibers.js"
import type { CallContext } from "../call/context.js"
import { streamOfSource } from "../call/uploads.js"
import { AsyncContext } from "../runtime/asyncContext.js"
import { isSource, type Reader } from "../runtime/reader.js"
import { fromReader, runStream } from "../runtime/streams.js"
import { lengthOf, withBody } from "../transport/outgoing.js"
import { counter, type Listener, observing } from "./progress.js"

type Request = HttpClientRequest.HttpClientRequest

/** What an attempt sends. */
export interface Upload {
  readonly request: Request
  readonly onUploadProgress: Listener | undefined
  /** Ends a streamed body, which a client may have left half read. */
  readonly close?: () => void
  /** What the caller's stream is doing, if the body is one. */
  readonly source?: { readonly state: "idle" | "reading" | "failed" }
}

/**
 * A request whose body is read and closed, and whose progress is reported, in the async context of `fiber`. A client
 * does these from its socket's events, and a socket may have been opened for another caller.
 */
export const startUpload = (fiber: RunningFiber, context: CallContext, request: Request): Upload => {
  const { body } = request
  // A middleware may have given a stream as a raw body, which this attempt then owns.
  const raw = body._tag === "Raw" && isSource(body.body) ? body.body : undefined
  const stream = raw ? streamOfSource(context, raw) : body._tag === "Stream" ? body.stream : undefined
  const listener = context.options.onUploadProgress
  if (!stream && !listener) return { request, onUploadProgress: undefined }
  const caller = new AsyncContext()
  const report = listener && observing(listener)
  const onUploadProgress: Listener | undefined = report && ((progress) => caller.run(() => report(progress)))
  // Only the client can tell how far a whole body has gone. A streamed one is counted as the client pulls it.
  if (!stream) return { request, onUploadProgress }

  const runtime = environmentOf(fiber)
  const readers: Array<Reader<Uint8Array>> = []
  const source = { state: "idle" as "idle" | "reading" | "failed" }
  let isClosed = false
  const fail = (thrown: unknown): never => {
    if (!isClosed) source.state = "failed"
    throw thrown
  }
  const open = (): Reader<Uint8Array> => {
    const reader = runStream(runtime, stream)
    const count = onUploadProgress && counter(onUploadProgress, lengthOf(body))
    readers.push(reader)
    const read = async (): Promise<Uint8Array | undefined> => {
      source.state = "reading"
      const chunk = isClosed ? undefined : await reader.read().catch(fail)
      source.state = "idle"
      // To end in the usual way would tell the server that it has the whole body.
      if (isClosed) throw new Error("The call has ended")
      return chunk && (count?.(chunk) ?? chunk)
    }
    return {
      read: () => new Promise((resolve) => caller.run(() => resolve(read()))),
      close: () => caller.run(reader.close),
    }
  }
  const close = (): void => {
    isClosed = true
    for (const reader of readers) caller.run(reader.close)
    if (raw) caller.run(() => context.uploads.close())
  }
  const sent = HttpBody.stream(fromReader(open), request.headers["content-type"], lengthOf(body))
  return { request: withBody(request, sent), onUploadProgress, close, source }
}
