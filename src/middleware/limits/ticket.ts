import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { waitFor, withFiber } from "#runtime/fibers.js"
import type { Call } from "../../call/call.js"
import { blame } from "../../call/fault.js"
import type { Tally } from "../../call/tally.js"
import { RequestError } from "../../errors.js"
import { toPriority } from "../../queue/queue.js"
import type { Task } from "../../queue/tasks.js"
import { forkFrom } from "../../runtime/cancelling/fibers.js"
import type { Limited } from "../stages.js"
import { beginWait, waiting } from "../waits.js"
import type { Lane, Lanes } from "./lanes.js"
import type { Answer, Limits, Permit } from "./limiter.js"

export interface Settings extends Limits {
  readonly maxRetryAfter: number
}

/**
 * A call that has a place among the concurrent ones may still wait for its queue, a token or another call, and those may
 * wait for that place. So it gives the place back if it sends nothing for this long.
 */
const MAX_UNUSED_MILLIS = 250

/** Gets one request its permit from a lane, and another if that has run out before the request is sent. */
export class Ticket implements Limited {
  readonly lane: Lane
  /** Whether the permit counts against the rate even if the call sends no request. */
  isSpent: boolean
  hasEnded = false
  private permit: Permit | undefined
  /** An earlier permit, which is kept for its place among the concurrent calls. */
  private place: Permit | undefined
  /** The time from which the permit counts, and the lane's `pauses` when it was given. */
  private countedAt = 0
  private pauses = 0
  /** How often it has had to ask. */
  private rounds = 0
  private hasWaited = false
  private expiry: ReturnType<typeof setTimeout> | undefined
  private readonly tally: Tally | undefined
  private readonly sentBefore: number

  /** A `nested` call is made by one that has a permit, and shares its place. */
  constructor(
    private readonly lanes: Lanes,
    key: string | undefined,
    private readonly settings: Settings,
    private readonly call: Call,
    private readonly nested: boolean,
  ) {
    this.lane = lanes.enter(key)
    this.tally = call.context?.().tally
    this.sentBefore = this.tally?.attempts.length ?? 0
    this.isSpent = !this.tally
  }

  private get hasPlace(): boolean {
    return Number.isFinite(this.settings.concurrency) && (this.place ?? this.permit) !== undefined
  }

  /** Whether another request of its call can go without a place of its own. */
  get needsNoPlace(): boolean {
    return this.nested || this.hasPlace
  }

  readonly obtain: Effect.Effect<boolean, RequestError> = Effect.flatMap(Clock.currentTimeMillis, (now) => {
    const { permit, countedAt, settings } = this
    const isCounted = now - countedAt < settings.window || !Number.isFinite(settings.limit)
    if (!permit || !isCounted || this.pauses !== this.lane.pauses) return this.obtainAfresh()
    this.startExpiry()
    this.countedAt = now
    return Effect.as(now > countedAt ? permit.recount : Effect.void, false)
  })

  keep(): void {
    clearTimeout(this.expiry)
    if (this.hasPlace && this.tally) this.tally.place ??= this
  }

  /** The server counted the request when it arrived, which may have been just now. A slow reply says nothing of that. */
  answered(now: number): Effect.Effect<unknown> {
    return this.permit && now - this.countedAt < this.settings.window / 4 ? this.permit.recount : Effect.void
  }

  readonly end: Effect.Effect<void> = Effect.suspend(() => {
    if (this.hasEnded) return Effect.void
    this.hasEnded = true
    return Effect.flatMap(this.release(), () => this.lanes.leave(this.lane))
  })

  private release(): Effect.Effect<unknown> {
    const isCounted = this.isSpent || this.tally?.attempts.length !== this.sentBefore
    const { permit, place } = this
    clearTimeout(this.expiry)
    this.permit = this.place = undefined
    if (this.tally?.place === this) this.tally.place = undefined
    return Effect.andThen(permit?.leave(isCounted) ?? Effect.void, place?.leave(false) ?? Effect.void)
  }

  /** Gives its place back soon, unless `keep` is called first. */
  startExpiry(): void {
    clearTimeout(this.expiry)
    if (this.hasPlace) this.expiry = setTimeout(() => Effect.runFork(this.release()), MAX_UNUSED_MILLIS)
  }

  private obtainAfresh(): Effect.Effect<boolean, RequestError> {
    const { lane, call, permit, needsNoPlace } = this
    this.keep()
    if (this.hasPlace) this.place ??= permit
    const leaving = permit && permit !== this.place ? permit.leave(false) : Effect.void
    this.permit = undefined
    this.hasWaited = false
    // One whose permit has run out has had its turn, so it does not go to the end of the line.
    const priority = this.rounds++ > 0 ? Number.POSITIVE_INFINITY : toPriority(call.context?.().options.priority)
    // Those in line may be waiting for the place that this call has. After its call has ended, nothing would free one.
    const asking =
      needsNoPlace || this.hasEnded
        ? this.ask(undefined)
        : lane.line.submit("parallel", (task) => this.ask(task), priority)
    return Effect.map(Effect.andThen(leaving, waiting(call, asking)), () => this.hasWaited)
  }

  private noteWait(): void {
    // In the end it keeps the queue's permit, or it could lose the one each time that it waits for the other.
    if (!this.hasWaited) beginWait(this.call, this.rounds > 2)
    this.hasWaited = true
  }

  /** Asks until there is a permit. A more urgent call may come meanwhile, so the first in line gives way each time. */
  private ask(task: Task | undefined): Effect.Effect<void, RequestError> {
    const { target } = this.call
    const fail = (reason: RequestError["reason"], detail: string, more: { cause?: unknown }, pause?: number) =>
      Effect.fail(blame(new RequestError({ target, reason, detail, ...more }), { fault: "policy", pause }))
    if (typeof task?.node === "object" && task.node.state === "waiting") this.noteWait()
    return Effect.flatMap(
      Effect.andThen(task?.queue.giveWay(task) ?? Effect.void, this.askOnce(task === undefined)),
      (answer) => {
        if (answer._tag === "Pass")
          return Effect.map(Clock.currentTimeMillis, (now) => {
            this.countedAt = now
            this.startExpiry()
          })
        if (answer._tag === "Down")
          return fail("LimiterDown", "the store of the shared limit does not answer", { cause: answer.cause })
        if (answer._tag === "Paused" && answer.millis > this.settings.maxRetryAfter) {
          const detail = `the server asked for a pause, of which ${Math.ceil(answer.millis / 1000)} s are left`
          return fail("RateLimited", detail, {}, answer.millis)
        }
        this.noteWait()
        return Effect.flatMap(answer._tag === "Full" ? answer.wait : Effect.sleep(answer.millis), () => this.ask(task))
      },
    )
  }

  /** A store may answer after its call was cancelled. The call does not wait for that, and the permit is given back. */
  private askOnce(nested: boolean): Effect.Effect<Answer> {
    return withFiber((fiber) =>
      waitFor<Answer>((resume) => {
        let cancelled = false
        this.pauses = this.lane.pauses
        forkFrom(fiber, this.lane.limiter.ask(nested)).addObserver((exit) => {
          const permit = exit._tag === "Success" && exit.value._tag === "Pass" ? exit.value : undefined
          if (permit && cancelled) forkFrom(fiber, permit.leave(false))
          else if (permit) this.permit = permit
          resume(exit)
        })
        return Effect.sync(() => {
          cancelled = true
        })
      }),
    )
  }
}
