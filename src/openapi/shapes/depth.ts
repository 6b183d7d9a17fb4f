/** Limits on depth, which keep the generator and the checks of a module within the stack. */
import { oncePer } from "../../wire/values/once.js"
import type { Node } from "../document/nodes.js"
import { basesOf, choicesOf } from "./combinators.js"
import { deepestFirst } from "./graphs.js"
import { partsOf, type Shape } from "./shape.js"

/** One value passes through each level of `$ref`, `allOf`, `oneOf` and `anyOf`, and each level is a call. */
export const MAX_LEVELS = 200

const madeOf = (schema: Node): Array<Node> => [...basesOf(schema), ...choicesOf(schema)]

/** How many levels of parts each schema is made of. A property or an item is no such part. */
export class Levels {
  /** By value, since a YAML anchor may hold itself. */
  private readonly counts = new Map<unknown, number>()

  of(schema: Node): number {
    const enter = (node: Node): Array<Node> | undefined => {
      if (this.counts.has(node.value)) return undefined
      this.counts.set(node.value, 0)
      return madeOf(node)
    }
    for (const node of deepestFirst(schema, enter))
      this.counts.set(
        node.value,
        madeOf(node).reduce((most, part) => Math.max(most, 1 + this.of(part)), 0),
      )
    return this.counts.get(schema.value) ?? 0
  }
}

/** A part counts twice as much with each level, so that depth weighs more than breadth. */
const weightOf: (shape: Shape) => number = oncePer((shape: Shape) =>
  partsOf(shape).reduce((sum, part) => sum + 2 * weightOf(part), 1),
)

/** Merging copies a schema with all that was merged into it. Past this size a copy gets a name, where copying ends. */
export const isHeavy = (shape: Shape): boolean => weightOf(shape) > 2 ** 18
