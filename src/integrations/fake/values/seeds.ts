/** Draws that depend on a place and not on the draws before them, so that one change leaves the rest of a fake as it was. */

/** The seed of something that is found under `key`. This is FNV-1a, with the final step of MurmurHash3. */
export const seedFor = (seed: number, key: string | number): number => {
  let hash = seed ^ 0x811c9dc5
  for (const character of `${key}`) hash = Math.imul(hash ^ (character.codePointAt(0) ?? 0), 0x01000193)
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35)
  return (hash ^ (hash >>> 16)) >>> 0
}

/** A whole number from `least` to `most`. */
export const between = (seed: number, least: number, most: number): number =>
  least + Math.floor((seedFor(seed, "number") / 2 ** 32) * (most - least + 1))

export const pick = <A>(seed: number, choices: ReadonlyArray<A>): A =>
  choices[between(seed, 0, choices.length - 1)] as A

export const hexDigits = (seed: number, length: number): string =>
  Array.from({ length }, (_, index) => (seedFor(seed, index) % 16).toString(16)).join("")
