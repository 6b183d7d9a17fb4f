import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberRef from "effect/FiberRef"
import { RequestError } from "../errors.js"
import { Line, type Ticket } from "./line.js"

/** `parallel` starts when a permit is free. `pending` starts when every earlier task has ended. */
export type Mode = "parallel" | "pending"

/** A task was submitted, started or ended. One that never gets its turn is removed without being fired. */
export interface Event {
  readonly _tag: "Added" | "Fired" | "Removed"
  /** Begins with the task's position, counted from 1. */
  readonly id: string
  readonly mode: Mode
}

/** A submitted task's side of the queue. */
export interface Place {
  readonly id: string
  /** Waits for the task's turn. */
  readonly turn: () => Effect.Effect<unknown, RequestError>
}

/** A ticket, kept until the task that drew it and every task running in its place have ended. */
interface Seat {
  readonly id: string
  readonly mode: Mode
  readonly ticket: Ticket
  occupants: number
  hasPermit: boolean
}

/** A task that the current fiber is inside of. */
interface Enclosing {
  readonly places: Places
  /** Cleared when the task ends, after which the entry is passed over. */
  seat: Seat | undefined
  readonly outer: Enclosing | undefined
}

export const enclosing: FiberRef.FiberRef<Enclosing | "every queue" | undefined> = FiberRef.unsafeMake<
  Enclosing | "every queue" | undefined
>(undefined, { join: (parent) => parent })

/**
 * Lets the tasks of `effect` skip every queue. For work that running tasks are waiting on, such as a token refresh,
 * and that must go on even when the task that began it is cancelled.
 */
export const outOfTurn = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.locally(effect, enclosing, "every queue")

const noWait = (): Effect.Effect<void> => Effect.void

const LOG_LINES = {
  Added: (id: string) => `+ ADDED: ${id}`,
  Fired: (id: string, mode: Mode) => `* FIRED: ${id} [type: ${mode}]`,
  Removed: (id: string) => `- REMOVED: ${id}`,
}

export interface Settings {
  readonly concurrency: number
  readonly capacity: number
  readonly mode: Mode
  readonly log: boolean
}

/**
 * Gives tasks their places. The line admits a task only when a permit is free, so no fiber ever waits on the semaphore,
 * whose cost grows with the number of waiters.
 */
export class Places {
  readonly line: Line
  readonly listeners = new Set<(event: Event) => void>()
  private readonly permits: Effect.Semaphore
  /** While the queue is busy a permit passes from task to task: taking one costs a tenth of a small call. */
  private spare = 0
  private position = 0

  constructor(readonly settings: Settings) {
    this.line = new Line(settings.concurrency, settings.capacity)
    this.permits = Effect.unsafeMakeSemaphore(Math.min(settings.concurrency, Number.MAX_SAFE_INTEGER))
  }

  /** Takes a place at once, so that order is the order of submission, and holds it until `task` ends. */
  hold<A, E, R>(mode: Mode, label: string, task: (place: Place) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return Effect.uninterruptibleMask((restore) =>
      Effect.withFiberRuntime<A, E, R>((fiber) => {
        const id = label === "" ? `${++this.position}` : `${++this.position}:${label.replaceAll(" ", "")}`
        const run = (turn: Place["turn"]) => restore(Effect.suspend(() => task({ id, turn })))
        let outer = fiber.getFiberRef(enclosing)
        if (outer === "every queue") return run(noWait)
        while (outer && !outer.seat) outer = outer.outer

        const parentSeat = this.seatAround(outer)
        const seat = parentSeat ?? this.newSeat(id, mode)
        if (!seat) return run(() => this.refuse(label || `task ${id}`))
        seat.occupants++
        const inside: Enclosing = { places: this, seat, outer }
        const running = run(() => this.turnOf(seat))
        const body = parentSeat ? running : this.announce("Added", seat, running)
        const end = (exit: Exit.Exit<A, E>): Effect.Effect<A, E> => {
          inside.seat = undefined
          return this.vacate(seat, exit)
        }
        return Effect.matchCauseEffect(
          Effect.flatMap(FiberRef.set(enclosing, inside), () => body),
          {
            onSuccess: (value) => end(Exit.succeed(value)),
            onFailure: (cause) => end(Exit.failCause(cause)),
          },
        )
      }),
    )
  }

  private seatAround(innermost: Enclosing | undefined): Seat | undefined {
    for (let task = innermost; task; task = task.outer) if (task.places === this && task.seat) return task.seat
    return undefined
  }

  private newSeat(id: string, mode: Mode): Seat | undefined {
    const ticket = this.line.join(mode === "pending")
    return ticket && { id, mode, ticket, occupants: 0, hasPermit: false }
  }

  private refuse(target: string): Effect.Effect<never, RequestError> {
    const detail = `the queue is full (capacity ${this.settings.capacity})`
    return Effect.fail(new RequestError({ target, reason: "QueueFull", detail }))
  }

  /** A hook may start a task before its own call has had its turn. Whichever comes first fires the seat. */
  private turnOf(seat: Seat): Effect.Effect<void> {
    const { ticket } = seat
    if (ticket.admitted) return this.fire(seat)
    const admitted = Effect.async<void>((resume) => {
      const other = ticket.wake
      ticket.wake = () => {
        other?.()
        resume(Effect.void)
      }
      if (ticket.admitted) resume(Effect.void)
    })
    return Effect.flatMap(admitted, () => this.fire(seat))
  }

  private fire(seat: Seat): Effect.Effect<void> {
    if (seat.hasPermit) return Effect.void
    if (this.spare === 0) {
      const taken = Effect.uninterruptible(Effect.map(this.permits.take(1), () => this.spare++))
      return Effect.flatMap(taken, () => this.fire(seat))
    }
    this.spare--
    seat.hasPermit = true
    return this.announce("Fired", seat, Effect.void)
  }

  private vacate<A, E>(seat: Seat, exit: Exit.Exit<A, E>): Effect.Effect<A, E> {
    if (--seat.occupants > 0) return exit
    if (seat.hasPermit) this.spare++
    this.line.leave(seat.ticket)
    const removed = this.announce("Removed", seat, exit)
    if (this.line.running > 0 || this.spare === 0) return removed
    const released = this.permits.release(this.spare)
    this.spare = 0
    return Effect.zipRight(released, removed)
  }

  private announce<A, E, R>(
    _tag: Event["_tag"],
    { id, mode }: Seat,
    then: Effect.Effect<A, E, R>,
  ): Effect.Effect<A, E, R> {
    for (const listener of this.listeners) listener({ _tag, id, mode })
    return this.settings.log ? Effect.zipRight(Effect.log(LOG_LINES[_tag](id, mode)), then) : then
  }
}
