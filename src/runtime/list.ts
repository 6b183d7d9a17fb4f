/** A place in a `List`. */
export interface Link<A> {
  /** It is gone once the link has been removed. */
  value: A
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
    return this.take(this.head)
  }

  pop(): A | undefined {
    return this.take(this.tail)
  }

  /** Gives `false` for a link that has been removed already. */
  remove(link: Link<A>): boolean {
    const { previous, next } = link
    if (!previous && this.head !== link) return false
    if (previous) previous.next = next
    else this.head = next
    if (next) next.previous = previous
    else this.tail = previous
    // V8 may keep a link until a full collection, and it must not keep a finished call alive meanwhile.
    link.value = link.previous = link.next = undefined as never
    this.length--
    return true
  }

  private take(link: Link<A> | undefined): A | undefined {
    const value = link?.value
    if (link) this.remove(link)
    return value
  }
}
