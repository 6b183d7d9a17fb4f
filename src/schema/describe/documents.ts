/** Reads a JSON Schema document of draft-07 or 2020-12 as a description. */
import { dereference, type Schema } from "@cfworker/json-schema"
import { once, oncePer } from "../../wire/values/once.js"
import { type Fields, isFields } from "../../wire/values/values.js"
import { type Described, mapParts, NEVER } from "./described.js"

/** The keywords of draft-07 and of OpenAPI 3.0, as 2020-12 has them. */
const upgraded = (schema: Fields): Fields => {
  const { dependencies, nullable, example, const: constant, ...rest } = schema
  const { additionalItems, items, type } = rest
  const dependent = (isList: boolean) =>
    Object.fromEntries(Object.entries(Object(dependencies)).filter(([, each]) => Array.isArray(each) === isList))
  return {
    ...rest,
    additionalItems: undefined,
    ...(Array.isArray(items) && { prefixItems: items, items: additionalItems }),
    ...(dependencies !== undefined && { dependentRequired: dependent(true), dependentSchemas: dependent(false) }),
    ...(nullable === true && type !== undefined && { type: [...new Set([type, "null"].flat())] }),
    ...(example !== undefined && { examples: rest.examples ?? [example] }),
    ...(constant !== undefined && { enum: [constant] }),
  }
}

/** A document that has no `$schema` is read as 2020-12, which keeps the keywords beside a `$ref`. */
export const fromDocument = (document: unknown): Described => {
  // A copy, because resolving references writes to it.
  const root: Schema = JSON.parse(JSON.stringify(document))
  const lookup = dereference(root, Object.create(null), new URL("schema://document/"))
  const hidesSiblings = /draft-07/.test(Object(root).$schema)

  const fromFields = oncePer((node: Fields): Described => {
    const reference = (node.__absolute_ref__ ?? node.$ref) as string | undefined
    const kept = Object.entries(reference && hidesSiblings ? {} : upgraded(node)).filter(
      ([keyword]) => !/^(\$(?!comment)|definitions$|id$)/.test(keyword),
    )
    // Zod numbers the definitions that have no name.
    const name = /#\/(?:\$defs|definitions)\/(?!__schema|\d+$)([^/]+)$/.exec(reference ?? "")?.[1]
    const loss = node.$dynamicRef ? "a $dynamicRef is not followed" : node["~loss"]
    return {
      ...mapParts(Object.fromEntries(kept), read),
      ...(reference && { "~target": once(() => read(lookup[reference] ?? true)), "~name": name }),
      ...(typeof loss === "string" && { "~loss": loss }),
      ...(typeof node["~native"] === "string" && { "~native": node["~native"] as "opaque" }),
    }
  })
  const read = (node: unknown): Described => (isFields(node) ? fromFields(node) : node === false ? NEVER : {})
  return read(root)
}
