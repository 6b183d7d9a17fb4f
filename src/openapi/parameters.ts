/** Reads an operation's parameters as the `params`, `query` and `headers` of an endpoint. */
import { paramName, parseTemplate } from "../wire/template.js"
import { docOf } from "./code.js"
import type { Schemas } from "./schemas.js"
import { alternatives, type Property, type Shape, STRING } from "./shape.js"
import type { Node } from "./source.js"

export type Part = "params" | "query" | "headers"
export type Style = { readonly style?: string; readonly explode?: boolean }

export interface Parameters {
  /** The path as an endpoint must have it. */
  readonly path: string
  readonly fields: Record<Part, Map<string, Property>>
  readonly styles: Record<Part, Map<string, Style>>
}

const PARTS = new Map<unknown, Part>([
  ["path", "params"],
  ["query", "query"],
  ["header", "headers"],
])

const STYLES = {
  params: ["simple", "label", "matrix"],
  query: ["form", "spaceDelimited", "pipeDelimited", "tabDelimited", "deepObject"],
  headers: ["simple"],
}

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
    return place === "header" ? `header ${name}`.toLowerCase() : `${place} ${name}`
  }
  return [...new Map(all.map((parameter) => [identity(parameter), parameter])).values()]
}

/** The style of a parameter or form field, where it is not what an endpoint does anyway. */
export const styleOf = (node: Node, part: Part, shape: Shape): Style | undefined => {
  const [usual] = STYLES[part]
  const [style = usual ?? "", explode] = [node.get("style").text, node.get("explode").value]
  if (!STYLES[part].includes(style))
    return void node.get("style").warn(`the style ${style} does not fit here, and is ignored`, "style")
  const kinds: ReadonlyArray<string> = alternatives(shape).map(({ kind }) => kind)
  const isSingle = kinds.every((kind): boolean => kind === "scalar" || kind === "literal")
  const flips = !isSingle && typeof explode === "boolean" && explode !== (style === "form") && style !== "deepObject"
  // An endpoint writes an object in a query as `deepObject` unless told otherwise.
  const named = style !== usual || (part === "query" && (flips || kinds.includes("object")))
  return named || flips ? { ...(named && { style }), ...(flips && { explode }) } : undefined
}

/** The media type of the body, when a document gives it as a header parameter, as Docker's does. */
export const bodyTypeOf = (parameters: ReadonlyArray<Node>): string | undefined => {
  const header = parameters.find(
    (each) => each.get("in").value === "header" && /^content-type$/i.test(each.get("name").text ?? ""),
  )
  const schema = header?.get("schema").exists ? header.get("schema").resolved() : header
  return schema && (schema.get("default").text ?? schema.get("const").text ?? schema.get("enum").get("0").text)
}

const MULTI_SEGMENT_FLAGS = ["allowReserved", "x-multi-segment", "x-ms-skip-url-encoding"]

/** grpc-gateway says so by a pattern that has a slash, such as `shelves/[^/]+`. */
const holdsSlashes = (parameter: Node): boolean =>
  MULTI_SEGMENT_FLAGS.some((flag) => parameter.get(flag).value === true) ||
  /^\^?\w+\//.test(parameter.get("schema").get("pattern").text ?? "")

/** A path key in the syntax of an endpoint. */
const pathOf = (pathKey: string, parameters: ReadonlyArray<Node>): string => {
  const find = (name: string): Node | undefined =>
    parameters.find((each) => each.get("in").value === "path" && each.get("name").text === name)
  const placeholder = (text: string, name: string): string => {
    // Google writes `{name=shelves/*}`, and Amazon `{Key+}`.
    const bare = name.replace(/=.*/s, "").replace(/[+*]$/, "")
    const parameter = find(name)
    if (!parameter) return bare === name || bare === "" ? text : `{${name.endsWith("=*") ? "" : "+"}${bare}}`
    return holdsSlashes(parameter) && !name.startsWith("+") ? `{+${name}}` : text
  }
  return (
    pathKey
      .replace(/#.*/s, "")
      .replace(/^\/?/, "/")
      .replace(/\{([^{}]+)\}/g, placeholder)
      // A colon at the start of a segment would be a placeholder to an endpoint.
      .replace(/\/:([A-Za-z_]\w*)/g, (text, name) => (find(name) ? text : `/%3A${name}`))
  )
}

export const readParameters = (pathKey: string, operation: Node, schemas: Schemas): Parameters => {
  const fields: Parameters["fields"] = { params: new Map(), query: new Map(), headers: new Map() }
  const styles: Parameters["styles"] = { params: new Map(), query: new Map(), headers: new Map() }
  const parameters = operation.get("parameters").items()
  const path = pathOf(pathKey, parameters)
  const { names } = parseTemplate(path)

  for (const parameter of parameters) {
    const [part, name = ""] = [PARTS.get(parameter.get("in").value), parameter.get("name").text]
    const [[, media] = []] = parameter.get("content").entries()
    if (!part) parameter.warn(`a parameter in "${parameter.get("in").text}" is left out: pass it in the call's headers`)
    else if (part === "params" && !names.has(paramName(name)))
      parameter.warn(`the path has no {${name}}, so this is left out`, "no placeholder")
    else if (part !== "headers" || !/^(accept|content-type|authorization)$/i.test(name)) {
      const asText = media && part !== "query"
      if (asText) parameter.warn("it has a media type, so it is taken as text that is encoded already")
      const shape = asText ? STRING : schemas.shapeOf((media ?? parameter).get("schema"))
      const required = part === "params" || parameter.get("required").value === true
      fields[part].set(name, { shape, required, doc: docOf(parameter) })
      const style = media && !asText ? { style: "json" } : styleOf(parameter, part, shape)
      if (style) styles[part].set(name, style)
    }
  }
  for (const name of names) {
    if (fields.params.has(name) || fields.params.has(`+${name}`)) continue
    operation.warn(`no parameter describes {${name}}, so it is a string`, "no parameter")
    fields.params.set(name, { shape: STRING, required: true })
  }
  return { path, fields, styles }
}
