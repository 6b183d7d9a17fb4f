/**
 * Keeps a fiber in the async context of its caller: its `AsyncLocalStorage` values, its trace, and on workerd its request.
 *
 * Effect resumes a fiber in the context of whoever woke it. A native promise runs its `then` in the context that
 * registered it, whoever resolves it. So a call gets a scheduler that runs every task from such a `then`.
 */

import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import * as FiberRef from "effect/FiberRef"
import * as FiberRefs from "effect/FiberRefs"
import type * as Runtime from "effect/Runtime"
import * as Scheduler from "effect/Scheduler"
import { type AnyFiber, setFiberRef } from "./fibers.js"
import { startFiber } from "./primitives.js"

/** After so many turns in a row, timers and I/O get one. Effect's own scheduler has the same limit. */
const MAX_TURNS = 2048

/** Gives a function that has `run` called once, in the present async context, from whichever context calls it. */
export const inThisContext = (run: () => void): (() => void) => {
  let trigger!: () => void
  new Promise<void>((resolve) => {
    trigger = resolve
  }).then(run)
  return trigger
}

/** A scheduler that runs its tasks in the async context in which it was made. */
export class AsyncContext implements Scheduler.Scheduler {
  /**
   * Cleared at the end. A fiber or runtime that has inherited this context is then no longer tied to this caller, and
   * does not keep the caller's result in memory.
   */
  owner: AnyFiber | undefined
  private readonly inner: Scheduler.Scheduler
  private tasks: Array<Scheduler.Task> = []
  private turns = 0
  private wake = inThisContext(() => this.resume())

  /** For a fiber that has yet to start, give the scheduler that it would have, and set `owner` when it starts. */
  constructor(owner: AnyFiber | undefined, current = owner?.currentScheduler ?? Scheduler.defaultScheduler) {
    this.owner = owner
    this.inner = current instanceof AsyncContext ? current.inner : current
  }

  /** Has `task` run in this context, in a microtask. */
  run(task: Scheduler.Task): void {
    if (this.tasks.push(task) === 1) this.wake()
  }

  /** Moves the fiber that runs it into this context. */
  get enter(): Effect.Effect<void> {
    return Effect.zipRight(FiberRef.set(FiberRef.currentScheduler, this), Effect.yieldNow())
  }

  shouldYield(fiber: AnyFiber): number | false {
    return this.inner.shouldYield(fiber)
  }

  scheduleTask(task: Scheduler.Task, priority: number, fiber?: AnyFiber): void {
    const { inner } = this
    // `Effect.runSync` cannot wait for a promise, and has only one context.
    if (!this.owner || (inner instanceof Scheduler.SyncScheduler && !inner.deferred))
      inner.scheduleTask(task, priority, fiber)
    else if (inner === Scheduler.defaultScheduler) this.run(task)
    else inner.scheduleTask(() => this.run(task), priority, fiber)
  }

  private resume(): void {
    this.turns %= MAX_TURNS
    if (this.turns === MAX_TURNS - 1) setTimeout(() => this.drain(), 0)
    else this.drain()
  }

  private drain(): void {
    const { tasks } = this
    this.tasks = []
    this.wake = inThisContext(() => this.resume())
    for (const task of tasks) task()
    this.turns = this.tasks.length > 0 ? this.turns + 1 : 0
  }
}

export const isPinned = (fiber: AnyFiber): boolean => {
  const scheduler = fiber.currentScheduler
  return scheduler instanceof AsyncContext && scheduler.owner === fiber
}

/** Ties a running fiber, and those that it starts, to the present async context. Gives the function that undoes it. */
export const pin = (fiber: AnyFiber): (() => void) | undefined => {
  if (isPinned(fiber)) return undefined
  const before = fiber.currentScheduler
  const context = new AsyncContext(fiber)
  setFiberRef(fiber, FiberRef.currentScheduler, context)
  return () => {
    context.owner = undefined
    setFiberRef(fiber, FiberRef.currentScheduler, before)
  }
}

/** Starts a fiber that is pinned for all its life, which costs less than pinning one that runs. */
export const forkPinned = <A, E>(
  runtime: Runtime.Runtime<never>,
  effect: Effect.Effect<A, E>,
): Fiber.RuntimeFiber<A, E> => {
  const scheduler = new AsyncContext(undefined, FiberRefs.getOrDefault(runtime.fiberRefs, FiberRef.currentScheduler))
  const owned = Effect.withFiberRuntime<A, E>((fiber) => {
    scheduler.owner = fiber
    return effect
  })
  const fiber = startFiber(runtime, owned, scheduler)
  fiber.addObserver(() => {
    scheduler.owner = undefined
  })
  return fiber
}
