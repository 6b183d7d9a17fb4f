export type Fields = Readonly<Record<string, unknown>>

/** Names and values in the order in which they are sent. A name may repeat. */
export type Entries = ReadonlyArray<readonly [name: string, value: unknown]>

/** Whether a value is of a built-in class. `instanceof` would miss one from jsdom or another realm. */
export const hasTag = (value: unknown, tag: string): boolean =>
  Object.prototype.toString.call(value) === `[object ${tag}]`

export const isBlob = (value: unknown): value is Blob => hasTag(value, "Blob") || hasTag(value, "File")

export const bytesOf = (value: unknown): Uint8Array | undefined => {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
  return hasTag(value, "ArrayBuffer") ? new Uint8Array(value as ArrayBuffer) : undefined
}

/** An object whose own properties are its data: a literal or a class instance, but no `Map`, `Date` or `Blob`. */
export const isFields = (value: unknown): value is Fields => Object.prototype.toString.call(value) === "[object Object]"

export const isAbsent = (value: unknown): value is null | undefined => value === undefined || value === null

/** Reads an own property, so that a name such as `constructor` finds nothing it was not given. */
export const own = <A>(record: Readonly<Record<string, A>> | undefined, name: string): A | undefined =>
  record !== undefined && Object.hasOwn(record, name) ? record[name] : undefined

/** `Map.groupBy`, which Node 20 lacks. */
export const groupBy = <Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Array<Item>> => {
  const groups = new Map<Key, Array<Item>>()
  for (const item of items) {
    const key = keyOf(item)
    const group = groups.get(key)
    if (group) group.push(item)
    else groups.set(key, [item])
  }
  return groups
}

/** Gathers name and value pairs into a record, where a repeated name holds an array. */
export const gather = <A>(pairs: Iterable<readonly [string, A]>): Record<string, A | Array<A>> =>
  Object.fromEntries(
    Array.from(
      groupBy(pairs, ([name]) => name),
      ([name, group]) => {
        const values = group.map(([, value]) => value)
        return [name, values.length > 1 ? values : (values[0] as A)]
      },
    ),
  )
