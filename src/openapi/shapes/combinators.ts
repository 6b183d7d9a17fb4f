/** The schemas that a schema is made of, through `$ref`, `allOf`, `oneOf` and `anyOf`. */
import type { Node } from "../document/nodes.js"

export const linked = (schema: Node): Node | undefined =>
  schema.get("$ref").exists ? schema.get("$ref").target() : undefined

export const choicesOf = (schema: Node): Array<Node> => [...schema.get("oneOf").items(), ...schema.get("anyOf").items()]

/** Where a schema is written out: past any entries that are only a reference, as in a document split over files. */
export const definitionOf = (schema: Node, depth = 0): Node => {
  const target = depth < 8 && Object.keys(Object(schema.value)).length === 1 && linked(schema)
  return target ? definitionOf(target, depth + 1) : schema
}

export const hasParts = (schema: Node): boolean =>
  ["allOf", "oneOf", "anyOf", "$ref"].some((keyword) => schema.get(keyword).exists)

/** The schemas that a value must fit beside this one. */
export const basesOf = (schema: Node): Array<Node> => [linked(schema) ?? [], schema.get("allOf").items()].flat()

/** Whether the schema or one of its bases, down to this depth, gives a keyword this value. */
export const states = (schema: Node, keyword: string, value: unknown, depth: number): boolean =>
  schema.get(keyword).value === value ||
  (depth > 0 && basesOf(schema).some((base) => states(base, keyword, value, depth - 1)))
