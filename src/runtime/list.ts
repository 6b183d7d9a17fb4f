/** A place in a `List`. */
export interface Link<A> {
  readonly value: A
  previous: Link<A> | undefined
  next: Link<A> | undefined
}

/** A doubly linked list: any item can leave in constant time. */
export class List<A> {
  length = 0
  private head: Link<A> | undefined
  private tail: Link<A> | undefined

  get first(): A | undefined {
    return this.head?.value
  }

  push(value: A): Link<A> {
    const link: Link<A> = { value, previous: this.tail, next: undefined }
    if (this.tail) this.tail.next = link
    this.head ??= link
    this.tail = link
    this.length++
    return link
  }

  *[Symbol.iterator](): Iterator<A> {
    for (let link = this.head; link; link = link.next) yield link.value
  }

  shift(): A | undefined {
    const { head } = this
    if (head) this.remove(head)
    return head?.value
  }

  pop(): A | undefined {
    const { tail } = this
    if (tail) this.remove(tail)
    return tail?.value
  }

  /** Gives `false` for a link that has been removed already. */
  remove(link: Link<A>): boolean {
    const { previous, next } = link
    if (!previous && this.head !== link) return false
    if (previous) previous.next = next
    else this.head = next
    if (next) next.previous = previous
    else this.tail = previous
    // A link that something still holds must not keep the rest of the list alive.
    link.previous = link.next = undefined
    this.length--
    return true
  }
}
