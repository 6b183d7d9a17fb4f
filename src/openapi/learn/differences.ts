/** The ways in which a reply differs from its document. */
import type { Node } from "../document/nodes.js"
import type { JsonType } from "./fits.js"

export type Kind =
  /** The schema needs one more alternative, for values of this type. */
  | { readonly kind: "type"; readonly type: JsonType }
  /** The same, though it has one of that type. `keyword` is the list that a new member of a union joins. */
  | {
      readonly kind: "member"
      readonly type: JsonType
      readonly keyword?: string | undefined
      readonly tag?: readonly [name: string, value: string] | undefined
    }
  | { readonly kind: "missing" | "property"; readonly name: string }
  | { readonly kind: "enum"; readonly listed: string | number | boolean }
  | { readonly kind: "limit"; readonly keyword: string }
  | { readonly kind: "fraction" | "int64" | "empty" }
  /** The node is the operation. `alike` are the schemas that its client checks such a reply against today. */
  | { readonly kind: "status"; readonly status: number; readonly alike: ReadonlyArray<Node> }

export interface Difference {
  /** Where the document has to change. */
  readonly node: Node
  readonly what: Kind
  /** The value that shows it. */
  readonly value: unknown
}

/** The same for the differences that one change mends. */
export const keyOf = ({ node, what }: Difference): string =>
  `${node.id} ${what.kind === "status" ? what.status : JSON.stringify(what)}`

/** A new property makes no reply fail. */
export const isMisfit = ({ what }: Difference): boolean => what.kind !== "property"
