import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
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
  readonly turn: Effect.Effect<void, RequestError>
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
  /** Cleared when the task ends. */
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
  private position = 0

  constructor(readonly settings: Settings) {
    this.line = new Line(settings.concurrency, settings.capacity)
    this.permits = Effect.unsafeMakeSemaphore(Math.min(settings.concurrency, Number.MAX_SAFE_INTEGER))
  }

  /** Takes a place at once, so that order is the order of submission, and holds it until `task` ends. */
  hold<A, E, R>(mode: Mode, label: string, task: (place: Place) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(FiberRef.get(enclosing), (outer) => {
        const id = label === "" ? `${++this.position}` : `${++this.position}:${label.replaceAll(" ", "")}`
        const run = (turn: Place["turn"]) => restore(Effect.suspend(() => task({ id, turn })))
        if (outer === "every queue") return run(Effect.void)

        const parentSeat = this.seatAround(outer)
        const seat = parentSeat ?? this.newSeat(id, mode)
        if (!seat) return run(this.refuse(label || `task ${id}`))
        seat.occupants++
        const inside: Enclosing = { places: this, seat, outer }
        const body = parentSeat ? run(Effect.void) : this.announce("Added", seat, run(this.turnOf(seat)))
        return Effect.flatMap(Effect.exit(Effect.zipRight(FiberRef.set(enclosing, inside), body)), (exit) => {
          inside.seat = undefined
          return Effect.zipRight(FiberRef.set(enclosing, outer), this.vacate(seat, exit))
        })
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

  private refuse(target: string): Place["turn"] {
    const detail = `the queue is full (capacity ${this.settings.capacity})`
    return Effect.fail(new RequestError({ target, reason: "QueueFull", detail }))
  }

  private turnOf(seat: Seat): Place["turn"] {
    const start = Effect.uninterruptible(
      Effect.flatMap(this.permits.take(1), () => {
        seat.hasPermit = true
        return this.announce("Fired", seat, Effect.void)
      }),
    )
    return Effect.suspend(() =>
      seat.ticket.admitted
        ? start
        : Effect.async<void>((resume) => {
            if (seat.ticket.admitted) resume(start)
            else seat.ticket.wake = () => resume(start)
          }),
    )
  }

  private vacate<A, E>(seat: Seat, exit: Exit.Exit<A, E>): Effect.Effect<A, E> {
    if (--seat.occupants > 0) return exit
    const leave = Effect.suspend(() => {
      this.line.leave(seat.ticket)
      return this.announce("Removed", seat, exit)
    })
    return seat.hasPermit ? Effect.zipRight(this.permits.release(1), leave) : leave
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
