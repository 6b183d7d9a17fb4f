/** Computes a value on first use, and remembers it. */
export const once = <A>(compute: () => A): (() => A) => {
  let known: [A] | undefined
  return () => {
    known ??= [compute()]
    return known[0]
  }
}

/** `once` for each key. */
export const oncePer = <Key extends object, A extends object>(compute: (key: Key) => A): ((key: Key) => A) => {
  const known = new WeakMap<Key, A>()
  return (key) => {
    const value = known.get(key) ?? compute(key)
    known.set(key, value)
    return value
  }
}
