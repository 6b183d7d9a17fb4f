/** What the line knows of a task. */
export interface LineNode {
  readonly mode: "parallel" | "pending"
  state: "waiting" | "running" | "ended"
  previous: this | undefined
  next: this | undefined
}

/**
 * The order of a queue's tasks. It says whose turn is next, in constant time a task, and knows nothing of permits.
 *
 * Every task that has not ended is in one list, in the order of submission. A pending task's turn comes when it is
 * first in that list. Parallel tasks are found by a cursor that only moves forward.
 */
export class Line<E extends LineNode> {
  length = 0
  private first: E | undefined
  private last: E | undefined
  private cursor: E | undefined

  add(node: E): void {
    node.previous = this.last
    if (this.last) this.last.next = node
    this.first ??= node
    this.cursor ??= node
    this.last = node
    this.length++
  }

  remove(node: E): void {
    const { previous, next } = node
    if (previous) previous.next = next
    else this.first = next
    if (next) next.previous = previous
    else this.last = previous
    if (this.cursor === node) this.cursor = next
    // A node that something still holds must not keep the rest of the line alive.
    node.previous = node.next = undefined
    this.length--
  }

  /** The waiting task that gets the next permit, if any may start. */
  nextInTurn(): E | undefined {
    if (this.first?.state === "waiting") return this.first
    while (this.cursor && (this.cursor.state !== "waiting" || this.cursor.mode === "pending"))
      this.cursor = this.cursor.next
    return this.cursor
  }
}
