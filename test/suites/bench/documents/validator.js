/** Checks a value against a document's own schema with a JSON Schema validator that the generator does not use. */
import { validate } from "@cfworker/json-schema"

export const follow = (document, node) =>
  node?.$ref
    ? follow(
        document,
        node.$ref
          .split("/")
          .slice(1)
          .reduce(
            (parent, key) => parent[decodeURIComponent(key).replaceAll("~1", "/").replaceAll("~0", "~")],
            document,
          ),
      )
    : node

const SINGLE = ["items", "additionalProperties", "not", "propertyNames"]
const LISTS = ["allOf", "anyOf", "oneOf", "prefixItems"]

/**
 * Gives the function that says why a value is invalid, or `undefined` if it is valid. In doubt a value is valid: formats
 * are not checked, `nullable` allows `null` wherever it stands, and `oneOf` allows several matches.
 */
export const validatorOf = (document) => {
  const converted = new Map()
  const convert = (given) => {
    if (Array.isArray(given)) return given.map(convert)
    if (typeof given !== "object" || given === null) return given
    if (converted.has(given)) return converted.get(given)
    const { $ref, $recursiveRef, $recursiveAnchor, $id, format, nullable, oneOf, ...rest } = given
    const result = nullable ? { if: { type: "null" }, else: rest } : rest
    converted.set(given, result)
    rest.allOf = [
      ...(rest.allOf ?? []),
      ...(oneOf ? [{ anyOf: oneOf }] : []),
      ...($ref ? [follow(document, given)] : []),
    ]
    for (const key of [...SINGLE, ...LISTS]) if (key in rest) rest[key] = convert(rest[key])
    if (rest.properties)
      rest.properties = Object.fromEntries(Object.entries(rest.properties).map(([key, each]) => [key, convert(each)]))
    return result
  }
  const draft = document.openapi?.startsWith("3.1") ? "2020-12" : "4"
  return (schema, value) => {
    const { valid, errors } = validate(value, convert(schema), draft, {})
    return valid ? undefined : errors
  }
}
