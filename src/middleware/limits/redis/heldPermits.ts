import { LONGEST_TIMER } from "../../../runtime/cancelling/timers.js"
import type { RedisPermits } from "./redisPermits.js"

/** What the permits need to know of their connection to Redis. */
export interface Connection {
  readonly isReady: () => boolean
  /** Each is called whenever the connection is made. */
  readonly onReady: Set<() => void>
}

/** The permits of this process's running calls. After any fault, Redis is corrected from this list. */
export class HeldPermits {
  private readonly held = new Set<string>()
  /** Permits that Redis may still have, each with the time when it expires there. */
  private readonly unreleased = new Map<string, number>()
  /** Whether Redis may lack a permit of a running call. */
  private isBehind = false
  private renewal: ReturnType<typeof setInterval> | undefined

  constructor(
    private readonly permits: RedisPermits,
    private readonly lease: number,
    private readonly connection: Connection,
  ) {}

  /** Takes a permit if one is free. */
  async take(id: string): Promise<boolean> {
    if (this.isBehind || this.unreleased.size > 0) this.restore()
    // Permits are renewed together, so Redis has them all if it has the oldest.
    const [oldest] = this.held
    const outcome = await this.permits.take(id, oldest).catch((error) => {
      // Redis may have given the permit before the connection broke.
      this.release(id)
      throw error
    })
    if (outcome === "lost") this.restore()
    if (outcome === "taken") this.hold(id)
    return outcome === "taken"
  }

  /** Counts a call that was let through without asking. */
  add(id: string): void {
    this.hold(id)
    this.renew([id])
  }

  release(id: string): void {
    this.held.delete(id)
    this.remove([[id, Date.now() + this.lease]])
    this.watch()
  }

  private hold(id: string): void {
    this.held.add(id)
    this.watch()
  }

  private readonly restore = (): void => {
    const unreleased = [...this.unreleased].filter(([, expiry]) => expiry > Date.now())
    this.unreleased.clear()
    if (unreleased.length > 0) this.remove(unreleased)
    this.isBehind = false
    if (this.held.size > 0) this.renew([...this.held])
    this.watch()
  }

  /** Sends nothing without a connection, since ioredis would keep every command of a long outage in memory. */
  private send(command: () => Promise<unknown>, onFailure: () => void): void {
    if (this.connection.isReady()) command().catch(onFailure)
    else onFailure()
  }

  private renew(ids: ReadonlyArray<string>): void {
    this.send(
      () => this.permits.renew(ids),
      () => {
        this.isBehind = true
      },
    )
  }

  private remove(permits: ReadonlyArray<readonly [id: string, expiry: number]>): void {
    this.send(
      () => this.permits.release(permits.map(([id]) => id)),
      () => {
        for (const [id, expiry] of permits) this.unreleased.set(id, expiry)
        this.watch()
      },
    )
  }

  /** Keeps a timer and a listener only while there is something to renew or to release. */
  private watch(): void {
    if (this.held.size > 0 || this.unreleased.size > 0) {
      this.renewal ??= setInterval(this.restore, Math.min(this.lease / 3, LONGEST_TIMER))
      this.renewal.unref?.()
      this.connection.onReady.add(this.restore)
    } else {
      clearInterval(this.renewal)
      this.renewal = undefined
      this.connection.onReady.delete(this.restore)
    }
  }
}
