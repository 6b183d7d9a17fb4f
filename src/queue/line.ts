import { type Link, List } from "../runtime/list.js"
import type { Mode } from "./events.js"
import { PriorityList } from "./priorityList.js"

/** What the line knows of a task. Only the line changes it. */
export interface LineNode {
  readonly mode: Mode
  readonly priority: number
  state: "waiting" | "running" | "ended"
  /** Its place among all tasks. */
  inOrder: Link<this> | undefined
  /** Its place among the parallel tasks that wait. */
  byPriority: Link<this> | undefined
}

/**
 * The order of a queue's tasks. It says whose turn is next, and knows nothing of permits.
 *
 * The tasks that could start are the parallel ones that wait, and a pending one that is the earliest of all tasks.
 */
export class Line<E extends LineNode> {
  /** Every task that has not ended, in the order of submission. */
  private readonly all = new List<E>()
  private readonly waitingParallel = new PriorityList<E>()

  get length(): number {
    return this.all.length
  }

  add(node: E): void {
    node.inOrder = this.all.push(node)
    if (node.mode === "parallel") node.byPriority = this.waitingParallel.push(node)
  }

  start(node: E): void {
    node.state = "running"
    this.stopWaiting(node)
  }

  /** Undoes `start`, so the task is ahead of its equals again. */
  putBack(node: E): void {
    node.state = "waiting"
    if (node.mode === "parallel") node.byPriority = this.waitingParallel.unshift(node)
  }

  remove(node: E): void {
    node.state = "ended"
    this.stopWaiting(node)
    if (node.inOrder) this.all.remove(node.inOrder)
  }

  /** The waiting task that gets the next permit, if any may start. */
  nextInTurn(): E | undefined {
    const earliest = this.all.first
    const highest = this.waitingParallel.first
    if (earliest?.state !== "waiting") return highest
    return highest && highest.priority > earliest.priority ? highest : earliest
  }

  private stopWaiting(node: E): void {
    if (node.byPriority) this.waitingParallel.remove(node.byPriority)
    node.byPriority = undefined
  }
}
