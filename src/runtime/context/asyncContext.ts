/**
 * A caller's async context: its `AsyncLocalStorage` values, its trace, and on workerd its request. A native promise runs
 * its `then` in the context that registered it, whoever resolves it, and that is the one way back into a context that
 * every runtime has.
 */

/** Gives a function that has `run` called once, in the present async context, from whichever context calls it. */
export const inThisContext = (run: () => void): (() => void) => {
  let trigger!: () => void
  new Promise<void>((resolve) => {
    trigger = resolve
  }).then(run)
  return trigger
}

/** After so many turns in a row, timers and I/O get one. Effect's own scheduler has the same limit. */
const MAX_TURNS = 2048

/** Runs tasks in the async context in which it was made. */
export class AsyncContext {
  private tasks: Array<() => void> = []
  private turns = 0
  private wake = inThisContext(() => this.resume())

  /** Has `task` run in this context, in a microtask. */
  run(task: () => void): void {
    if (this.tasks.push(task) === 1) this.wake()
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
