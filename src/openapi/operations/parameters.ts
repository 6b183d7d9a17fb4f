/** Reads an operation's parameters as the `params`, `query` and `headers` of an endpoint. */
import { isGeneric, isJson, mediaTypeOf } from "../../wire/http/mediaType.js"
import { paramName, parseTemplate } from "../../wire/urls/template.js"
import type { Node } from "../document/nodes.js"
import { docOf } from "../print/code.js"
import { notesOf } from "../shapes/notes.js"
import type { Schemas } from "../shapes/schemas.js"
import { isSingleValue, type Property, type Shape, STRING } from "../shapes/shape.js"
import { readPathKey } from "./pathKeys.js"
import { readQuerystring } from "./querystring.js"
import type { Replies } from "./replies.js"
import { type Part, type Style, styleOf } from "./styles.js"

export interface Parameters {
  /** The path as an endpoint must have it. */
  readonly path: string
  readonly fields: Record<Part, Map<string, Property>>
  /** The whole query, when one parameter describes it. `fields.query` is then empty. */
  readonly querystring: Shape | undefined
  readonly styles: Record<Part, Map<string, Style>>
}

const PARTS = new Map<unknown, Part>([
  ["path", "params"],
  ["query", "query"],
  ["header", "headers"],
])

/** An operation's own parameters over those of its path. */
export const mergeParameters = (...holders: ReadonlyArray<Node>): Array<Node> => {
  const all = holders
    .flatMap((holder) => holder.get("parameters").items())
    .map((parameter) => parameter.resolved())
    .filter(({ exists }) => exists)
  const identity = (parameter: Node): string => {
    const [place, name] = ["in", "name"].map(
      (key) => parameter.get(key).text ?? parameter.fail(`a parameter needs "${key}"`),
    )
    if (place === "querystring") return place
    return place === "header" ? `header ${name}`.toLowerCase() : `${place} ${name}`
  }
  return [...new Map(all.map((parameter) => [identity(parameter), parameter])).values()]
}

export const headerNamed = (parameters: ReadonlyArray<Node>, name: string): Node | undefined =>
  parameters.find((each) => each.get("in").value === "header" && each.get("name").text?.toLowerCase() === name)

/** The values that a document gives a parameter, the default first. */
const statedValuesOf = (parameter: Node | undefined): Array<string> => {
  if (!parameter) return []
  const schema = parameter.get("schema").exists ? parameter.get("schema").resolved() : parameter
  return ["default", "const", "enum"].flatMap((key) => schema.get(key).value).filter((each) => typeof each === "string")
}

/** The media type of the body, when a document gives it as a header parameter, as Docker's does. */
export const bodyTypeOf = (parameters: ReadonlyArray<Node>): string | undefined =>
  statedValuesOf(headerNamed(parameters, "content-type"))[0]

/** An endpoint's `accept` comes from its replies. That is a loss only where a parameter demands another. */
export const warnOfAccept = (parameters: ReadonlyArray<Node>, { accept, stream }: Replies): void => {
  const parameter = headerNamed(parameters, "accept")
  const values = parameter?.get("required").value === true ? statedValuesOf(parameter) : []
  const usual = ["*/*", "application/json", accept, stream?.format === "events" && "text/event-stream"]
  if (values.length > 0 && !values.some((value) => usual.includes(value)))
    parameter?.warn("an Accept parameter is left out: pass it in the call's headers")
}

/** A query parameter with a media type is JSON, unless it is a single value under another type. */
const contentStyleOf = (label: string, media: Node, shape: Shape): Style | undefined => {
  const { essence } = mediaTypeOf(label)
  if (isJson(essence)) return { style: "json" }
  if (isSingleValue(shape)) return undefined
  if (!isGeneric(essence) && !label.includes("*"))
    media.warn(`this parameter is sent as JSON, not as ${label}`, "query type")
  return { style: "json" }
}

export const readParameters = (pathKey: string, operation: Node, schemas: Schemas): Parameters => {
  const fields: Parameters["fields"] = { params: new Map(), query: new Map(), headers: new Map() }
  const styles: Parameters["styles"] = { params: new Map(), query: new Map(), headers: new Map() }
  const parameters = operation.get("parameters").items()
  const { path, query } = readPathKey(pathKey, operation)
  const { names } = parseTemplate(path)
  const whole = parameters.find((each) => each.get("in").value === "querystring")

  for (const parameter of parameters.filter((each) => each !== whole)) {
    const [part, name = ""] = [PARTS.get(parameter.get("in").value), parameter.get("name").text]
    const [[label = "", media] = []] = parameter.get("content").entries()
    if (!part) parameter.warn(`a parameter in "${parameter.get("in").text}" is left out: pass it in the call's headers`)
    else if (part === "params" && !names.has(paramName(name)))
      parameter.warn(`the path has no {${name}}, so this is left out`, "no placeholder")
    else if (part !== "headers" || !/^(accept|content-type|authorization)$/i.test(name)) {
      const asText = media && part !== "query"
      if (asText) parameter.warn("it has a media type, so it is taken as text that is encoded already")
      const shape = asText ? STRING : schemas.shapeOf((media?.resolved() ?? parameter).get("schema"))
      const required = part === "params" || parameter.get("required").value === true
      fields[part].set(name, { shape, required, doc: docOf(parameter), notes: () => notesOf(parameter) })
      const style = media && !asText ? contentStyleOf(label, media, shape) : styleOf(parameter, part, shape)
      if (style) styles[part].set(name, style)
    }
  }
  for (const name of names) {
    if (fields.params.has(name) || fields.params.has(`+${name}`)) continue
    operation.warn(`no parameter describes {${name}}, so it is a string`, "no parameter")
    fields.params.set(name, { shape: STRING, required: true })
  }
  for (const [name, value] of query) {
    if (!fields.query.has(name)) fields.query.set(name, { shape: STRING, required: false })
    if (value !== undefined) styles.query.set(name, { ...styles.query.get(name), default: value })
  }
  if (!whole) return { path, fields, styles, querystring: undefined }
  if (fields.query.size > 0) {
    whole.warn("a querystring parameter cannot stand beside query parameters, so it is left out")
    return { path, fields, styles, querystring: undefined }
  }
  const querystring = readQuerystring(whole, schemas)
  return { path, fields, styles: { ...styles, query: querystring.styles }, querystring: querystring.shape }
}
