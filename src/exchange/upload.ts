import * as HttpBody from "#http/HttpBody"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import { environmentOf, type RunningFiber } from "#runtime/fibers.js"
import type { CallContext } from "../call/context.js"
import { invalidCall } from "../call/routes.js"
import { openSource, takeBody } from "../call/uploads.js"
import type { Lifetime } from "../runtime/cancelling/lifetime.js"
import { AsyncContext } from "../runtime/context/asyncContext.js"
import { inBrowser } from "../runtime/platform.js"
import { fromReader, runStream } from "../runtime/streams/effectStreams.js"
import { isSource } from "../runtime/streams/reader.js"
import { type Chunks, inPieces, PIECE_BYTES } from "../transport/chunks.js"
import type { Connection } from "../transport/connection.js"
import { lengthOf, type ProgressListener, WholeId, withBody } from "../transport/outgoing.js"
import type { IdleTimer } from "./idle.js"
import { counting, observing } from "./progress.js"

type Request = HttpClientRequest.HttpClientRequest

/**
 * A request's body on its way through a client. It is read and closed, and its progress is reported, in the caller's async
 * context. A client does these from its socket's events, and a socket may have been opened for another caller.
 */
export class Upload {
  /** Whether it is waiting for the next bytes of the body. */
  isReading = false
  readonly onProgress: ProgressListener | undefined
  private readonly caller = new AsyncContext()
  /** Starts to read the body, if it is a stream. */
  private readonly open: (() => Chunks) | undefined

  constructor(
    private readonly lifetime: Lifetime,
    fiber: RunningFiber,
    private readonly context: CallContext,
    body: HttpBody.HttpBody,
    private readonly idle: IdleTimer | undefined,
    /** Is told when the body cannot be read, and must end `lifetime`. */
    private readonly onFailure: (thrown: unknown) => undefined,
  ) {
    const report = context.options.onUploadProgress && observing(context.options.onUploadProgress)
    this.onProgress = report && ((progress) => this.caller.run(() => report(progress)))
    const environment = environmentOf(fiber)
    const source = body._tag === "Raw" && isSource(body.body) ? body.body : undefined
    // A middleware may have given a stream as a raw body, which this attempt then owns.
    takeBody(context, source, lifetime)
    if (source) this.open = () => openSource(context, source)
    else if (body._tag === "Stream") this.open = () => runStream(environment, body.stream)
  }

  /** The request, with a body that tells when its bytes move. */
  watch(request: Request, connection: Connection): Request {
    const { body } = request
    const open = this.openerOf(body)
    if (!open) return request
    const stream = fromReader(() => this.guard(open(), connection))
    const watched = HttpBody.stream(stream, request.headers["content-type"], lengthOf(body))
    return withBody(request, this.open ? watched : Object.assign(watched, { [WholeId]: body }))
  }

  private openerOf(body: HttpBody.HttpBody): (() => Chunks) | undefined {
    const [open, length] = [this.open, lengthOf(body)]
    if (open && body._tag !== "Empty") return () => this.measure(open(), length)
    // Clients do not say how far a whole body has gone, but they do ask for a stream's next piece. A browser sends a
    // stream only over HTTP/2.
    const whole = body._tag === "Uint8Array" ? body.body : body._tag === "Raw" && body.body instanceof Blob && body.body
    if (!this.idle || !whole || (length ?? 0) <= PIECE_BYTES || inBrowser()) return undefined
    return () => inPieces(whole, this.onProgress)
  }

  /** Reports the progress of a stream. One that is not as long as its request says fails, and is not sent whole. */
  private measure(chunks: Chunks, total: number | undefined): Chunks {
    return counting(chunks, (transferred, hasEnded) => {
      if (total !== undefined && (hasEnded ? transferred < total : transferred > total)) {
        const detail = `the body's stream is ${hasEnded ? "shorter" : "longer"} than its content-length (${total})`
        throw invalidCall(this.context.route.target, detail)
      }
      if (!hasEnded) this.onProgress?.({ transferred, total })
    })
  }

  /** The chunks as a client gets them. They end with the attempt, since a client may leave them half read. */
  private guard(chunks: Chunks, connection: Connection): Chunks {
    const { caller, lifetime } = this
    const close = (): void => caller.run(() => chunks.close())
    const read = async (): Promise<Uint8Array | undefined> => {
      this.isReading = true
      const chunk = lifetime.hasEnded ? undefined : await chunks.read().catch(this.onFailure)
      this.isReading = false
      this.idle?.restart()
      if (!lifetime.hasEnded) return chunk
      // To end in the usual way would tell the server that it has the whole body. Some clients also do that when a read
      // fails, so the client is stopped first.
      await connection.stopped
      throw new Error("The call has ended")
    }
    lifetime.defer(close)
    return { read: () => new Promise((resolve) => caller.run(() => resolve(read()))), close }
  }
}
