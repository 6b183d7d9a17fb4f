/** Seeded choices, for tests that build their own random structures. */
export const randomFrom = (seed) => {
  let state = seed
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * count)
  }
  const pick = (choices) => choices[below(choices.length)]
  const shuffled = (items) =>
    items
      .map((item) => [below(1000), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item)
  return {
    below,
    pick,
    shuffled,
    oneIn: (count) => below(count) === 0,
    times: (most, make) => Array.from({ length: below(most + 1) }, make),
  }
}

export const KEYS = ["a", "b", "c", "kind", "0", "7", "toString", "__proto__"]
const ODD = [null, true, 0, 1, -1, 1.5, "", "a", "b", "12", " x ", "2020-01-02T03:04:05.000Z", [], {}, [null], { a: 1 }]

/** The value with one small change somewhere in it: a part replaced, added, removed or moved. */
export const nearMiss = (random, value) => {
  const { below, pick, oneIn, shuffled } = random
  if (typeof value !== "object" || value === null || oneIn(8)) return pick(ODD)
  const entries = Object.entries(value)
  const at = below(entries.length)
  const changed = pick([
    () => [...entries, [pick(KEYS), pick(ODD)]],
    () => [[pick(KEYS), pick(ODD)], ...entries],
    () => entries.toSpliced(at, 1),
    () => shuffled(entries),
    ...Array(4).fill(() => entries.map(([key, item], index) => [key, index === at ? nearMiss(random, item) : item])),
  ])()
  return Array.isArray(value) ? changed.map(([, item]) => item) : Object.fromEntries(changed)
}
