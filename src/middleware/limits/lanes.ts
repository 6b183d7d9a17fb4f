import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { Tasks } from "../../queue/tasks.js"
import { startBackgroundTimer } from "../../runtime/cancelling/timers.js"
import { type Link, List } from "../../runtime/list.js"
import type { Limiter } from "./limiter.js"

const LINE = { concurrency: 1, capacity: Number.POSITIVE_INFINITY, mode: "parallel", log: false } as const

const MIN_SWEEP_MILLIS = 100

/** The limit of one key, and the calls that wait for it. */
export class Lane {
  /** How many pauses this process has been asked for, and when the last ends. */
  pauses = 0
  pausedUntil = 0
  /** How many calls use it now. */
  users = 0
  /** While it has none, its place among the idle lanes, and when its last call stops counting. */
  idle: { readonly link: Link<Lane>; readonly until: number } | undefined
  private tasks: Tasks | undefined

  constructor(
    readonly key: string | undefined,
    readonly limiter: Limiter,
  ) {}

  /** Only the first in line asks the limiter, so order holds and a cancelled waiter has spent nothing. */
  get line(): Tasks {
    this.tasks ??= new Tasks(LINE)
    return this.tasks
  }

  dropLine(): void {
    this.tasks = undefined
  }
}

/** The lanes of one `rateLimit`. A key's lane is forgotten once it has no call, no count and no pause. */
export class Lanes {
  private readonly byKey = new Map<string | undefined, Lane>()
  /** The one that has been idle longest is first. */
  private readonly idle = new List<Lane>()
  private isSweepDue = false

  constructor(
    private readonly open: (key: string | undefined) => Limiter,
    private readonly window: number,
  ) {}

  enter(key: string | undefined): Lane {
    const lane = this.byKey.get(key) ?? new Lane(key, this.open(key))
    this.byKey.set(key, lane)
    if (lane.idle) this.idle.remove(lane.idle.link)
    lane.idle = undefined
    lane.users++
    return lane
  }

  leave(lane: Lane): Effect.Effect<void> {
    if (--lane.users > 0 || lane.key === undefined) return Effect.void
    lane.dropLine()
    return Clock.clockWith((clock) =>
      Effect.map(clock.currentTimeMillis, (now) => {
        if (lane.users === 0 && !lane.idle) this.rest(lane, now)
        this.sweep(clock, now)
      }),
    )
  }

  private rest(lane: Lane, now: number): void {
    lane.idle = { link: this.idle.push(lane), until: now + Math.ceil(this.window) }
  }

  /** Runs after each call, and on a timer for when there are no more. */
  private sweep(clock: Clock.Clock, now: number): void {
    for (let lane = this.idle.first; lane?.idle && lane.idle.until <= now; lane = this.idle.first) {
      this.idle.shift()
      if (lane.pausedUntil > now) this.rest(lane, now)
      else this.byKey.delete(lane.key)
    }
    const until = this.idle.first?.idle?.until
    if (until === undefined || this.isSweepDue) return
    this.isSweepDue = true
    startBackgroundTimer(Math.max(until - now, MIN_SWEEP_MILLIS), () => {
      this.isSweepDue = false
      Effect.runFork(Effect.map(clock.currentTimeMillis, (later) => this.sweep(clock, later)))
    })
  }
}
