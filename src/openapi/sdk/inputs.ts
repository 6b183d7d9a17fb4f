/**
 * The input of a method, in which an operation's parameters and its body stand side by side.
 *
 * Of two with one name, the later in the order path, query, header gets a suffix.
 */
import type { Operation } from "../operations/operations.js"
import { Names } from "../print/identifiers.js"
import { alternatives, type Property, propertiesOf, type Shape } from "../shapes/shape.js"

type Part = "params" | "query" | "headers" | "body"

export interface Field extends Omit<Property, "shape"> {
  readonly part: Part
  /** The name of the parameter, or `undefined` for a field that holds the whole part. */
  readonly sent: string | undefined
  /** None for a body of bytes, which an endpoint takes in any form. */
  readonly shape: Shape | undefined
}

const SUFFIXES: Readonly<Record<Part, string>> = { params: "Path", query: "Query", headers: "Header", body: "" }

const parametersOf = (part: Part, all: Iterable<readonly [string, Property]>): Array<Field> =>
  Array.from(all, ([sent, property]) => ({ ...property, part, sent }))

const mayBeEmpty = (form: Shape): boolean =>
  form.kind === "object" && propertiesOf(form, "request").every(([, { required }]) => !required)

/** A `querystring` whose names are not all known stays one field. */
const queryOf = ({ fields, querystring: shape }: Operation): Array<Field> => {
  if (!shape) return parametersOf("query", fields.query)
  const [form, other] = alternatives(shape)
  return form?.kind === "object" && form.properties.size > 0 && !form.rest && !other
    ? parametersOf("query", propertiesOf(form, "request"))
    : [{ part: "query", sent: undefined, shape, required: !alternatives(shape).some(mayBeEmpty) }]
}

const bodyOf = ({ body }: Operation): Field | undefined => {
  if (!body) return undefined
  const { shape } = body
  const isOptional = shape && alternatives(shape).some(({ kind }) => kind === "undefined" || kind === "unknown")
  return { part: "body", sent: undefined, shape, required: !isOptional }
}

/** The fields by name. The body is always `body`. Of two parameters with one name, the later gets a suffix. */
export const inputOf = (operation: Operation): Map<string, Field> => {
  const { params, headers } = operation.fields
  const parameters = [...parametersOf("params", params), ...queryOf(operation), ...parametersOf("headers", headers)]
  const body = bodyOf(operation)
  const names = new Names()
  if (body) names.claim("body")
  const claimed = names.claimAll(parameters.map(({ part, sent = part }) => [sent, sent + SUFFIXES[part]]))
  const fields = new Map(parameters.map((field, at) => [claimed[at] as string, field]))
  return body ? fields.set("body", body) : fields
}

/** Where the input has each part of the call, in the form that the library's base class reads. */
export const partsOf = (input: ReadonlyMap<string, Field>): object => {
  const parts = new Map<Part, string | Array<unknown>>()
  for (const [name, { part, sent }] of input)
    parts.set(part, sent === undefined ? name : [...(parts.get(part) ?? []), name === sent ? name : [name, sent]])
  return Object.fromEntries(parts)
}
