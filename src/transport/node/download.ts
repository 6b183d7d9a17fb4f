import type { Dispatcher } from "undici"
import type { Chunks } from "../chunks.js"

/** The socket is paused while more than this waits to be read. */
const HIGH_WATER_MARK = 256 * 1024

export type RawHeaders = Record<string, string | Array<string> | undefined>

interface Listener {
  readonly onHead: (status: number, statusText: string | undefined, headers: RawHeaders) => void
  /** Only for a failure before the head. A later one goes to the reader. */
  readonly onFailure: (cause: unknown) => void
}

/** Takes undici's callbacks for one request, and offers the reply's body as chunks. */
export class Download implements Dispatcher.DispatchHandler, Chunks {
  private controller: Dispatcher.DispatchController | undefined
  private readonly queue: Array<Uint8Array> = []
  private queued = 0
  private state: "sending" | "receiving" | "ended" = "sending"
  private failure: Error | undefined
  private wakeReader: (() => void) | undefined

  constructor(private readonly listener: Listener) {}

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.controller = controller
    // It was closed while it waited for a connection.
    if (this.failure) controller.abort(this.failure)
  }

  onResponseStart(_: unknown, status: number, headers: RawHeaders, statusText?: string): void {
    if (status < 200) return
    this.state = "receiving"
    this.listener.onHead(status, statusText, headers)
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Uint8Array): void {
    this.queue.push(chunk)
    this.queued += chunk.length
    if (this.queued > HIGH_WATER_MARK) controller.pause()
    this.wakeReader?.()
  }

  onResponseEnd(): void {
    this.state = "ended"
    this.wakeReader?.()
  }

  onResponseError(_: unknown, error: Error): void {
    if (this.state === "sending") this.listener.onFailure(error)
    this.failure ??= error
    this.onResponseEnd()
  }

  async read(): Promise<Uint8Array | undefined> {
    while (this.queue.length === 0 && this.state !== "ended") {
      await new Promise<void>((resolve) => {
        this.wakeReader = resolve
      })
    }
    const chunk = this.queue.shift()
    if (chunk === undefined && this.failure) throw this.failure
    this.queued -= chunk?.length ?? 0
    if (this.queued === 0 && this.state !== "ended" && this.controller?.paused) this.controller.resume()
    return chunk
  }

  close(): void {
    if (this.state === "ended" || this.failure) return
    this.failure = new Error("The request was aborted")
    this.controller?.abort(this.failure)
  }
}
