/** Many places in one document, as a tree, so that a change to them all passes each mapping and list once. */
import { isMap, isScalar, isSeq } from "yaml"

export interface Places {
  /** Whether this place is one of them, and not only on the way to one. */
  isChosen: boolean
  readonly below: Map<string, Places>
}

const none = (): Places => ({ isChosen: false, below: new Map() })

export const placesOf = (paths: ReadonlyArray<ReadonlyArray<string | number>>): Places => {
  const root = none()
  for (const path of paths) {
    let place = root
    for (const key of path) {
      const next = place.below.get(String(key)) ?? none()
      place.below.set(String(key), next)
      place = next
    }
    place.isChosen = true
  }
  return root
}

/** Removes places from a parsed file, so that the later items of a list keep their lines. */
export const forget = (written: unknown, { below }: Places): void => {
  const stays = (key: unknown, value: unknown): boolean => {
    const place = below.get(String(key))
    if (place) forget(value, place)
    return !place?.isChosen
  }
  if (isSeq(written)) written.items = written.items.filter((item, index) => stays(index, item))
  if (isMap(written))
    written.items = written.items.filter(({ key, value }) => !isScalar(key) || stays(key.value, value))
}
