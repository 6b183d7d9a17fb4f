/** Writes an endpoint's path, and its `params`, `query` and `headers` as parameters. */
import type { Resolved } from "../../api/definition.js"
import { alternativesOf, formOfType } from "../../schema/describe/alternatives.js"
import { describe } from "../../schema/describe/describe.js"
import { type Described, isEmpty, isNever } from "../../schema/describe/described.js"
import type { PathStyle, QueryStyle } from "../../wire/urls/styles.js"
import { paramName, parseTemplate } from "../../wire/urls/template.js"
import { pairsIn, splitOrigin, splitQuery } from "../../wire/urls/url.js"
import { type Fields, own } from "../../wire/values/values.js"
import type { Writer } from "./writer.js"

const FORM = "application/x-www-form-urlencoded"

/** The path as OpenAPI keys it, and the origin that it names, if any. */
export const writePath = ({ path }: Resolved): { readonly path: string; readonly origin: string | undefined } => {
  const [origin, rest] = splitOrigin(path)
  const { head, placeholders } = parseTemplate(splitQuery(rest)[0])
  const written = head + placeholders.map(({ key, after }) => `{${paramName(key)}}${after}`).join("")
  return { path: written, origin: origin?.replace(/\/\/.*@/, "//") }
}

/** A number is text in a URL anyway, so a parameter that converts text is described by what it converts it to. */
const asParameter = (schema: Described): Described => {
  const { "~decoded": decoded, "~loss": _, type, pattern: __, ...notes } = schema
  if (type === "string" && /^(number|integer)$/.test(`${decoded?.type}`))
    return { ...decoded, ...(notes.description !== undefined && { description: notes.description }) }
  if (schema.items?.["~decoded"]) return { ...schema, items: asParameter(schema.items) }
  return schema.anyOf ? { ...schema, anyOf: schema.anyOf.map(asParameter) } : schema
}

/** An endpoint writes an object as `deepObject` unless it has a style. */
export const writeStyle = (name: string, schema: Described, given: QueryStyle | undefined, writer: Writer): Fields => {
  const { style = given || !formOfType(schema, "object") ? undefined : "deepObject", explode } = given ?? {}
  if (style === "tabDelimited") writer.warn(`OpenAPI 3 has no style for the tabs in "${name}"`)
  if (style === "json" || style === "tabDelimited") return {}
  return { style, explode: style === "deepObject" ? true : explode }
}

interface Field {
  readonly name: string
  readonly schema: Described
  readonly required: boolean
}

/** The fields of a part. Of a union, each that any member has. */
export const fieldsOf = (part: Described | undefined): Array<Field> => {
  const forms = part ? alternativesOf(part).filter(({ type }) => type === "object") : []
  const names = new Set(forms.flatMap(({ properties = {} }) => Object.keys(properties)))
  return Array.from(names, (name) => {
    const schemas = [
      ...new Set(forms.map(({ properties }) => own(properties, name)).filter((each) => each !== undefined)),
    ]
    const schema: Described = schemas.length > 1 ? { anyOf: schemas } : (schemas[0] ?? {})
    return { name, schema, required: forms.every(({ required }) => required?.includes(name)) }
  })
}

const parameter = (
  { name, schema, required }: Field,
  place: string,
  style: Fields,
  writer: Writer,
  asJson = false,
): Fields => {
  const written = { schema: writer.schema(asJson ? schema : asParameter(schema), `${place} ${name}`, name) }
  const content = asJson ? { content: { "application/json": written } } : written
  return { name, in: place, description: schema.description, required: required || undefined, ...style, ...content }
}

const pathParameters = ({ path, styles }: Resolved, fields: ReadonlyArray<Field>, writer: Writer): Array<Fields> => {
  const schemaOf = (name: string): Described =>
    fields.find((field) => paramName(field.name) === name)?.schema ?? { type: "string" }
  const keys = new Map(parseTemplate(splitQuery(path)[0]).placeholders.map(({ key }) => [paramName(key), key]))
  const inPath = Array.from(keys, ([name, key]) => {
    const style: PathStyle = own(styles?.params, name) ?? {}
    return parameter(
      { name, schema: schemaOf(name), required: true },
      "path",
      { ...style, "x-multi-segment": key !== name || undefined },
      writer,
    )
  })
  const inQuery = Array.from(pairsIn(path.replace(/#.*/s, "")), ([name, text]) => {
    const [param] = parseTemplate(text).names
    return parameter(
      { name, schema: param ? schemaOf(param) : { type: "string", enum: [text] }, required: true },
      "query",
      {},
      writer,
    )
  })
  return [...inPath, ...inQuery]
}

const queryParameters = ({ styles }: Resolved, query: Described | undefined, writer: Writer): Array<Fields> => {
  const [fields, forms] = [fieldsOf(query), query ? alternativesOf(query) : []]
  const nameless = fields.find(({ name }) => own(styles?.query, name)?.nameless)
  const rest = forms[0]?.additionalProperties
  const isStruct = forms.length === 1 && (!rest || isNever(rest) || (isEmpty(rest) && fields.length > 0))
  if (query && (nameless || !isStruct)) {
    writer.needs32()
    const type = nameless
      ? own(styles?.query, nameless.name)?.style === "json"
        ? "application/json"
        : "text/plain"
      : FORM
    const content = { [type]: { schema: writer.schema(nameless?.schema ?? query, "query", "query") } }
    const required = nameless ? nameless.required : forms.every((form) => form.required?.length)
    return [{ name: nameless?.name ?? "query", in: "querystring", required: required || undefined, content }]
  }
  return fields.map((field) => {
    const style = own(styles?.query, field.name)
    return parameter(
      field,
      "query",
      writeStyle(field.name, field.schema, style, writer),
      writer,
      style?.style === "json",
    )
  })
}

export const writeParameters = (endpoint: Resolved, writer: Writer): Array<Fields> => {
  const [params, query, headers] = (["params", "query", "headers"] as const).map((part) => {
    const described = endpoint[part] && describe(endpoint[part], "request")
    const loss = described && alternativesOf(described).find((form) => form["~loss"])?.["~loss"]
    if (loss) writer.warn(`${part}: ${loss}`)
    return described
  })
  const inHeaders = fieldsOf(headers).map((field) =>
    parameter(field, "header", { ...own(endpoint.styles?.headers, field.name) }, writer),
  )
  return [
    ...pathParameters(endpoint, fieldsOf(params), writer),
    ...queryParameters(endpoint, query, writer),
    ...inHeaders,
  ]
}

export const writeResponseHeaders = (part: Described | undefined, writer: Writer): Fields | undefined => {
  const entries = fieldsOf(part).map((field) => {
    const { name: _, in: __, ...header } = parameter(field, "header", {}, writer)
    return [field.name, header]
  })
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}
