/** The writes that a fake server has been sent, within a limit. */

import { parseExactJson } from "../../../wire/json/exact.js"
import { writeJson } from "../../../wire/json/write.js"
import type { Fields } from "../../../wire/values/values.js"

const MAX_ENTRIES = 10_000
const MAX_CHARACTERS = 16 * 2 ** 20

export interface Written {
  /** `undefined` once it has been deleted. */
  readonly fields: Fields | undefined
  /** Whether a POST has made it. */
  readonly isNew: boolean
}

/** Past its limits it forgets what was first written, which is then faked as if it had never been. */
export class Memory {
  /** As JSON, whose size is known, by the path of each thing. */
  private readonly entries = new Map<string, string>()
  private characters = 0
  private creations = 0

  get(path: string): Written | undefined {
    const text = this.entries.get(path)
    return text === undefined ? undefined : (parseExactJson(text) as Written)
  }

  /** It reads no fields, since a list asks this of all its things. */
  isDeleted(path: string): boolean {
    return this.entries.get(path)?.startsWith(`{"fields"`) === false
  }

  set(path: string, { fields, isNew }: Written): void {
    const text = writeJson({ fields, isNew })
    const earlier = this.entries.get(path)
    this.characters += text.length - (earlier?.length ?? -path.length)
    this.entries.set(path, text)
    for (const [oldest, { length }] of this.entries) {
      if (this.entries.size <= MAX_ENTRIES && this.characters <= MAX_CHARACTERS) break
      this.characters -= oldest.length + length
      this.entries.delete(oldest)
    }
  }

  /** The last segments of the paths right under this one, the newest first. */
  segmentsUnder(collection: string): Array<string> {
    const paths = [...this.entries.keys()].filter((path) => path.slice(0, path.lastIndexOf("/")) === collection)
    return paths.map((path) => path.slice(collection.length + 1)).reverse()
  }

  /** A number that no creation has had. */
  nextNumber(): number {
    return this.creations++
  }
}
