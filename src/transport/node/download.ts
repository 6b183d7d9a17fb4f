import { setImmediate } from "node:timers"
import type { Dispatcher } from "undici"
import { endOfTurn } from "../../runtime/context/turns.js"
import { statusPhrase } from "../../wire/http/status.js"
import type { Chunks } from "../chunks.js"
import { decompress } from "../decompress.js"
import { type Incoming, linesOf } from "../incoming.js"

/** The socket is paused while more than this waits to be read. */
const HIGH_WATER_MARK = 256 * 1024

/** About what a chunk costs in memory however few bytes it has. */
const LEAST_WEIGHT = 256

type RawHeaders = Record<string, string | Array<string> | undefined>

/** Takes undici's callbacks for one request, and offers the reply's body as chunks. */
export class Download implements Dispatcher.DispatchHandler, Chunks {
  private controller: Dispatcher.DispatchController | undefined
  private readonly queue: Array<Uint8Array> = []
  private queued = 0
  /** How many of the announced bytes have not arrived. */
  private missing = Number.NaN
  private state: "sending" | "receiving" | "ended" = "sending"
  private failure: Error | undefined
  private wakeReader: (() => void) | undefined
  private release: (() => void) | undefined
  private head: Incoming | undefined
  /** Set while it waits for a socket. */
  leaveLine: (() => void) | undefined
  private onHead!: (incoming: Incoming) => void
  private onFailure!: (cause: unknown) => void
  /** Rejects only on a failure before the head. A later one goes to the reader. */
  readonly incoming = new Promise<Incoming>((resolve, reject) => {
    this.onHead = resolve
    this.onFailure = reject
  })

  /** Takes the function that gives its socket back. Throws if it was closed while it waited for that socket. */
  begin(release: () => void): void {
    this.leaveLine = undefined
    this.release = release
    this.checkOpen()
  }

  checkOpen(): void {
    if (this.failure) throw this.failure
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.controller = controller
    // It was closed while its socket was connecting.
    if (this.failure) controller.abort(this.failure)
  }

  onResponseStart(_: unknown, status: number, raw: RawHeaders, statusText?: string): void {
    if (status < 200) return
    this.state = "receiving"
    const headers: Record<string, string> = {}
    for (const name in raw) {
      const value = raw[name] ?? ""
      headers[name] = typeof value === "string" ? value : value.join(", ")
    }
    const chunks = decompress(this, headers["content-encoding"], false)
    const setCookie = linesOf(raw["set-cookie"])
    this.head = { status, statusText: statusText || statusPhrase(status), headers, setCookie, chunks }
    this.missing = Number(headers["content-length"])
    this.flushLater()
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Uint8Array): void {
    this.queue.push(chunk)
    this.queued += Math.max(chunk.length, LEAST_WEIGHT)
    this.missing -= chunk.length
    // Paused at the last byte, undici has not ended the reply, and would fail it when the server closes its idle socket.
    if (this.queued > HIGH_WATER_MARK && this.missing !== 0) controller.pause()
    this.wakeReader?.()
  }

  onResponseEnd(): void {
    this.state = "ended"
    if (!this.head) this.flushLater()
    this.wakeReader?.()
  }

  onResponseError(_: unknown, error: Error): void {
    if (this.state === "sending") this.onFailure(error)
    this.failure ??= error
    this.onResponseEnd()
  }

  whole(): Uint8Array | undefined {
    return this.state === "ended" && !this.failure && this.queue.length === 1 ? this.queue.pop() : undefined
  }

  async read(): Promise<Uint8Array | undefined> {
    while (this.queue.length === 0 && this.state !== "ended") {
      await new Promise<void>((resolve) => {
        this.wakeReader = resolve
      })
    }
    const chunk = this.queue.shift()
    if (chunk === undefined && this.failure) throw this.failure
    if (chunk) this.queued -= Math.max(chunk.length, LEAST_WEIGHT)
    if (this.queued === 0 && this.state !== "ended" && this.controller?.paused) this.controller.resume()
    return chunk
  }

  /** By the end of the turn, a socket that the server closes with its reply is known to be closed, and is not used again. */
  private flushLater(): void {
    const ending = endOfTurn() ?? new Promise(setImmediate)
    ending.then(() => this.flush())
  }

  private flush(): void {
    const { head, release } = this
    this.head = undefined
    if (this.state === "ended") {
      this.release = undefined
      release?.()
    }
    if (head) this.onHead(head)
  }

  readonly close = (): void => {
    if (this.state === "ended" || this.failure) return
    this.failure = new Error("The request was aborted")
    this.leaveLine?.()
    this.controller?.abort(this.failure)
  }
}
