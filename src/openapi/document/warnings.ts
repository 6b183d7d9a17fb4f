/** What could not be carried over from a document. */

interface Place {
  /** The same for every way of reaching the place. */
  readonly id: string
  readonly place: () => string
}

const PLACES_SHOWN = 3

export class Warnings {
  private readonly kinds = new Map<string, { readonly message: string; readonly places: Map<string, Place> }>()

  add(place: Place, message: string, kind: string): void {
    const found = this.kinds.get(kind) ?? { message, places: new Map() }
    this.kinds.set(kind, found)
    found.places.set(place.id, place)
  }

  /** A line for each kind, with its count and its first places. */
  lines(): Array<string> {
    return Array.from(this.kinds.values(), ({ message, places }) => {
      const [first, ...others] = [...places.values()].slice(0, PLACES_SHOWN).map((each) => each.place())
      const more = places.size > PLACES_SHOWN ? ", …" : ""
      return `${first}: ${message}${others.length > 0 ? ` (${places.size} times: also ${others.join(", ")}${more})` : ""}`
    })
  }
}
