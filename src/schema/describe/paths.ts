/** Finds a part of a described object. */
import { own } from "../../wire/values/values.js"
import { alternativesOf } from "./alternatives.js"
import type { Described } from "./described.js"

const propertiesIn = (schema: Described | undefined): Array<[sent: string, decoded: string, part: Described]> =>
  (schema ? alternativesOf(schema) : []).flatMap((form) =>
    Object.entries(form.properties ?? {}).map(([name, part]): [string, string, Described] => [
      name,
      own(form["~renamed"], name) ?? name,
      part,
    ]),
  )

/** The keys on the wire for a dotted path into the decoded value. A key may have dots of its own. */
export const keysOf = (schema: Described | undefined, path: string): Array<string> => {
  const properties = propertiesIn(schema)
  const [whole] = properties.find(([, decoded]) => decoded === path) ?? []
  if (whole !== undefined) return [whole]
  const [first, decoded = "", part] = properties.find(([, name]) => path.startsWith(`${name}.`)) ?? []
  return first === undefined ? path.split(".") : [first, ...keysOf(part, path.slice(decoded.length + 1))]
}

/** The part at these keys on the wire, in the first alternative that has it. */
export const partAt = (schema: Described | undefined, keys: ReadonlyArray<string>): Described | undefined =>
  keys.reduce(
    (outer, key) =>
      outer &&
      alternativesOf(outer)
        .map(({ properties }) => own(properties, key))
        .find(Boolean),
    schema,
  )
