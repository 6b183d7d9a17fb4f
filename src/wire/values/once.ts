/** Computes a value on first use, and remembers it. */
export const once = <A>(compute: () => A): (() => A) => {
  let known: [A] | undefined
  return () => {
    known ??= [compute()]
    return known[0]
  }
}

/** `once` for each key. */
export const oncePer = <Key extends object, A>(compute: (key: Key) => A): ((key: Key) => A) => {
  const known = new WeakMap<Key, A>()
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key))
    return known.get(key) as A
  }
}
