/** What a generated module writes differently for each major of Effect. All that goes in and out is code. */
import type { Literal } from "../shapes/shape.js"

/** Adds a definition to the top of the module, once, and gives its name. It is a snippet, or else `code` with no types. */
export type Define = (name: string, code?: string) => string

type Bound = "minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum"

export interface Spelling {
  /** The package that the module imports. */
  readonly packageName: string
  /** The type of a schema whose values have this type, and which are encoded as they are unless `encoded` is given. */
  readonly schemaType: (type: string, encoded?: string) => string
  readonly bytes: string
  /** The schema of a valid `Date`. */
  readonly date: string
  readonly withMessage: (schema: string, message: string) => string
  /** The function that suspends a schema, and gives it `unknown` as its encoded type. */
  readonly suspendConverted: (define: Define) => string
  /** The method that adds annotations. */
  readonly annotate: string
  /** The annotation that says what a declared schema expects, in its message. */
  readonly expected: string
  /** Definitions by name, with any that only this major needs. */
  readonly snippets: Readonly<Record<string, string>> & {
    /** The schema of a file in a request: a `Blob`, bytes or a string. */
    readonly upload: string
    /** The schema of a required property that may have any value. */
    readonly present: string
    /** Makes the schema of a reply's header from a function that reads its text. */
    readonly header: string
    /** Joins two schemas by a function for each direction. */
    readonly converted: string
    /** Adds what `--examples` keeps to a schema. */
    readonly annotated: string
  }
  /** What these snippets must import, beside `Schema`. */
  readonly importsFor: (snippets: ReadonlyArray<string>) => Array<string>
  /** At least one of the values is not `null`. */
  readonly literals: (values: ReadonlyArray<Literal>) => string
  readonly union: (members: ReadonlyArray<string>) => string
  readonly optionalItem: (item: string) => string
  readonly tuple: (items: ReadonlyArray<string>, rest: string | undefined) => string
  readonly record: (key: string, value: string) => string
  readonly structWithRest: (fields: string, record: string) => string
  /** A use, inside a suspended schema, of a named schema that has no recursion in it. */
  readonly reference: (name: string, define: Define) => string
  readonly checked: (schema: string, filters: ReadonlyArray<string>) => string
  /** A filter from a function that gives `true`, or else `false` or a message. `keywords` say the same in JSON Schema. */
  readonly filter: (predicate: string, keywords?: string) => string
  readonly maxCharacters: (most: number, define: Define) => string
  /** The functions that make a filter, by JSON Schema keyword. A bound on a `bigint` has `BigInt` after its name. */
  readonly filters: Readonly<
    Record<Bound | "integer" | "multipleOf" | "minLength" | "pattern" | "minItems" | "maxItems", string>
  >
}
