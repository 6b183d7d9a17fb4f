/** Walks over schemas that refer to one another. None recurs, since a document may have a chain of thousands. */

/** These items and all that they lead to, the nearest first. */
export const reach = <Item>(from: Iterable<Item>, next: (item: Item) => Iterable<Item>): Set<Item> => {
  const found = new Set(from)
  for (const item of found) for (const other of next(item)) found.add(other)
  return found
}

/**
 * An item and all that it leads to, each after its own, except where that is a circle. `enter` gives what an item leads
 * to, or `undefined` for one that it has met before.
 */
export function* deepestFirst<Item>(root: Item, enter: (item: Item) => Iterable<Item> | undefined): Generator<Item> {
  const open: Array<readonly [Item, Iterator<Item>]> = []
  const visit = (item: Item): void => {
    const next = enter(item)
    if (next) open.push([item, next[Symbol.iterator]()])
  }
  visit(root)
  for (let last = open.at(-1); last; last = open.at(-1)) {
    const step = last[1].next()
    if (!step.done) visit(step.value)
    else if (open.pop()) yield last[0]
  }
}
