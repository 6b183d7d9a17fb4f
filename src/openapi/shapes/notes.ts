/** What a document says of a value beside its rules, which `--examples` keeps for fakes. */
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"

export interface Notes {
  readonly examples?: ReadonlyArray<unknown>
  readonly default?: unknown
  readonly format?: string
}

const MAX_EXAMPLES = 3

/** A value as plain JSON. One that holds itself, a reference, or an integer that a `number` would round, is of no use. */
const plain = (value: unknown): Array<unknown> => {
  try {
    const text = JSON.stringify(value ?? null)
    return text === "null" || text.includes(`"$ref":"#/`) ? [] : [JSON.parse(text)]
  } catch {
    return []
  }
}

/** A schema has a list of examples. A parameter or a media type has Example Objects by name. */
const examplesAt = (node: Node): Array<unknown> => {
  const { value } = node.get("examples")
  const named = isFields(value) ? node.get("examples").entries() : []
  const objects = named.map(([, each]) => (each.get("$ref").exists ? each.get("$ref").target() : each))
  const values = objects.map((each) => each?.get("dataValue").value ?? each?.get("value").value)
  const all = [node.get("example").value, node.get("x-example").value, ...(Array.isArray(value) ? value : values)]
  return all.flatMap(plain).slice(0, MAX_EXAMPLES)
}

/** `holder` is a schema, a parameter or a media type. What stands behind a `$ref` is noted there. */
export const notesOf = (holder: Node): Notes => {
  const schemas = [holder, holder.get("schema")]
  const parts = schemas.flatMap((schema) =>
    ["allOf", "anyOf", "oneOf"].flatMap((key) => (Array.isArray(schema.get(key).value) ? schema.get(key).items() : [])),
  )
  const all = [...schemas, ...parts]
  const ofItems = all.flatMap((schema) =>
    examplesAt(schema.get("items")).flatMap((item) => (typeof item === "object" ? [] : [[item]])),
  )
  const examples = all.map(examplesAt).find(({ length }) => length > 0) ?? ofItems
  const [fallback] = all.flatMap((schema) => plain(schema.get("default").value))
  return { ...(examples.length > 0 && { examples }), ...(fallback !== undefined && { default: fallback }) }
}
