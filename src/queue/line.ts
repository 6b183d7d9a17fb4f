import { type Link, List } from "../runtime/list.js"
import type { Mode } from "./events.js"
import { PriorityList } from "./priorityList.js"

/** What the line knows of a task. Only the line changes it. */
export interface LineNode {
  readonly mode: Mode
  readonly priority: number
  /** A task that is `away` has given its permit back, and does not want one yet. */
  state: "waiting" | "running" | "away" | "ended"
  /** Its place among all tasks. */
  inOrder: Link<this> | undefined
  /** Its place among the parallel tasks that wait. */
  byPriority: Link<this> | undefined
  /** Whether it has had a permit before. */
  hasStarted: boolean
}

/** The one with the higher priority, and of equals the first. */
const higher = <E extends LineNode>(first: E | undefined, second: E | undefined): E | undefined =>
  !first || (second && second.priority > first.priority) ? second : first

/**
 * The order of a queue's tasks. It says whose turn is next, and knows nothing of permits.
 *
 * The tasks that could start are the parallel ones that wait, and a pending one that is the earliest of all tasks.
 */
export class Line<E extends LineNode> {
  /** Every task that has not ended, in the order of submission. */
  private readonly all = new List<E>()
  private readonly waitingParallel = new PriorityList<E>()
  /** The parallel tasks that wait to get a permit back. They are ahead of their equals that have had none. */
  private readonly returning = new PriorityList<E>()

  get length(): number {
    return this.all.length
  }

  /** Every task, in the order of submission. */
  get nodes(): Iterable<E> {
    return this.all
  }

  add(node: E): void {
    node.inOrder = this.all.push(node)
    this.wait(node)
  }

  /** Has a task wait for a permit. */
  wait(node: E): void {
    node.state = "waiting"
    if (node.mode === "parallel") node.byPriority = this.listOf(node).push(node)
  }

  start(node: E): void {
    node.state = "running"
    this.stopWaiting(node)
    node.hasStarted = true
  }

  remove(node: E): void {
    node.state = "ended"
    this.stopWaiting(node)
    if (node.inOrder) this.all.remove(node.inOrder)
  }

  /** The waiting task that gets the next permit, if any may start. */
  nextInTurn(): E | undefined {
    const earliest = this.all.first
    const highest = higher(this.returning.first, this.waitingParallel.first)
    return earliest?.state === "waiting" ? higher(earliest, highest) : highest
  }

  private listOf(node: E): PriorityList<E> {
    return node.hasStarted ? this.returning : this.waitingParallel
  }

  private stopWaiting(node: E): void {
    if (node.byPriority) this.listOf(node).remove(node.byPriority)
    node.byPriority = undefined
  }
}
