import type { Described } from "../../schema/describe/described.js"
import type { Fields } from "../../wire/values/values.js"

/** What the parts of one operation are written with. */
export interface Writer {
  /** A schema as the document holds it. It is named after `words`, if it needs a name and has none. */
  readonly schema: (schema: Described, part: string, words?: string) => Fields
  readonly warn: (warning: string) => void
  /** Notes that OpenAPI 3.1 lacks something that is being written. */
  readonly needs32: () => void
}
