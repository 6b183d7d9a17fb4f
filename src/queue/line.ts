/** A task's position in the line, from its submission until it leaves. */
export interface Ticket {
  readonly pending: boolean
  admitted: boolean
  /** Set by the tasks that are waiting to be admitted. */
  wake: (() => void) | undefined
  previous: Ticket | undefined
  next: Ticket | undefined
}

/**
 * Decides whose turn it is, in constant time a task.
 *
 * Every task that has not ended is in one list, in the order of submission. A pending task's turn comes when it is
 * first in that list. Parallel tasks are found by a cursor that only ever moves forward.
 */
export class Line {
  waiting = 0
  running = 0
  private first: Ticket | undefined
  private last: Ticket | undefined
  private cursor: Ticket | undefined

  constructor(
    private readonly concurrency: number,
    private readonly capacity: number,
  ) {}

  /** Gives `undefined` when the task would have to wait and the line is full. */
  join(pending: boolean): Ticket | undefined {
    const ticket: Ticket = { pending, admitted: false, wake: undefined, previous: this.last, next: undefined }
    if (this.last) this.last.next = ticket
    this.first ??= ticket
    this.cursor ??= ticket
    this.last = ticket
    this.waiting++
    this.admit()
    if (ticket.admitted || this.waiting <= this.capacity) return ticket
    this.leave(ticket)
    return undefined
  }

  leave(ticket: Ticket): void {
    const { previous, next } = ticket
    if (previous) previous.next = next
    else this.first = next
    if (next) next.previous = previous
    else this.last = previous
    if (this.cursor === ticket) this.cursor = next
    // A ticket that something still holds must not keep the rest of the line alive.
    ticket.previous = ticket.next = undefined
    if (ticket.admitted) this.running--
    else this.waiting--
    this.admit()
  }

  private admit(): void {
    while (this.running < this.concurrency) {
      while (this.cursor && (this.cursor.admitted || this.cursor.pending)) this.cursor = this.cursor.next
      const ticket = this.first?.admitted ? this.cursor : this.first
      if (!ticket) return
      ticket.admitted = true
      this.waiting--
      this.running++
      ticket.wake?.()
    }
  }
}
