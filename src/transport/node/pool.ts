import type { Dispatcher } from "undici"
import { List } from "../../runtime/list.js"

/** A dispatcher with one connection. */
export interface Opened {
  readonly dispatcher: Dispatcher
  /** Set when it leads to a proxy that takes whole URLs, and not to the origin. */
  readonly viaProxy?: { readonly authorization: string | undefined }
}

/** A dispatcher that one request has to itself. */
export interface Acquired extends Opened {
  /** Gives it back, when the request has ended. */
  readonly release: () => void
}

/** A request's place in the line for a dispatcher. */
export interface Waiting {
  readonly acquired: Promise<Acquired>
  /** Leaves the line, after which the pool holds nothing of the request. */
  readonly leave: () => void
}

/** Where requests get their dispatchers. */
export interface DispatcherSource {
  readonly acquire: (origin: string) => Acquired | Waiting
}

interface Socket extends Acquired {
  connected: boolean
}

/** The sockets to one origin, and the requests that wait for one. */
class OriginPool {
  private readonly all = new Set<Socket>()
  private readonly idle: Array<Socket> = []
  private readonly waiting = new List<(socket: Socket) => void>()

  constructor(
    private readonly limit: number,
    private readonly open: () => Opened,
    private readonly onEmpty: () => void,
  ) {}

  acquire(): Acquired | Waiting {
    const idle = this.idle.pop()
    if (idle) return this.reuse(idle)
    if (this.all.size < this.limit) return this.add()
    let leave!: () => void
    const acquired = new Promise<Acquired>((waiter) => {
      const link = this.waiting.push(waiter)
      leave = () => this.waiting.remove(link)
    })
    return { acquired, leave }
  }

  /** A request that waits then gets a destroyed dispatcher, which fails it. */
  destroy(): Promise<unknown> {
    return Promise.all(Array.from(this.all, ({ dispatcher }) => dispatcher.destroy()))
  }

  private add(): Socket {
    const socket: Socket = { ...this.open(), connected: false, release: () => this.release(socket) }
    socket.dispatcher.on("connect", () => {
      socket.connected = true
    })
    socket.dispatcher.on("disconnect", () => {
      socket.connected = false
      const index = this.idle.indexOf(socket)
      if (index < 0) return
      this.idle.splice(index, 1)
      this.drop(socket)
    })
    this.all.add(socket)
    return socket
  }

  private release(socket: Socket): void {
    const waiter = this.waiting.shift()
    if (waiter) waiter(this.reuse(socket))
    else if (socket.connected) this.idle.push(socket)
    else this.drop(socket)
  }

  /** undici waits for the global `setImmediate` before it uses a socket again, which under fake timers never comes. */
  private reuse(socket: Socket): Socket {
    if (!socket.connected || !("clock" in Object(globalThis.setImmediate))) return socket
    const fresh = this.add()
    this.drop(socket)
    return fresh
  }

  private drop(socket: Socket): void {
    this.all.delete(socket)
    socket.dispatcher.destroy().catch(() => {})
    if (this.all.size === 0) this.onEmpty()
  }
}

/**
 * At most `limit` sockets to each origin. undici's own pool sends a request that has waited from the context of the one
 * before it, where tracing would give it that one's trace. Here a request waits on a promise, and so sends itself.
 */
export class Pool implements DispatcherSource {
  private readonly origins = new Map<string, OriginPool>()
  private destroyed = false

  constructor(
    private readonly limit: number,
    private readonly open: (origin: string) => Opened,
  ) {}

  acquire(origin: string): Acquired | Waiting {
    if (this.destroyed) throw new Error("The transport is closed")
    let pool = this.origins.get(origin)
    if (!pool) {
      pool = new OriginPool(
        this.limit,
        () => this.open(origin),
        () => this.origins.delete(origin),
      )
      this.origins.set(origin, pool)
    }
    return pool.acquire()
  }

  destroy(): Promise<unknown> {
    this.destroyed = true
    return Promise.all(Array.from(this.origins.values(), (pool) => pool.destroy()))
  }
}
