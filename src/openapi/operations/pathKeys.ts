/**
 * Turns a key of `paths` into the path of an endpoint.
 *
 * A param may hold slashes with `allowReserved`, `x-multi-segment`, `x-ms-skip-url-encoding` or a pattern that has
 * them, or when it is written as `{name=a/*}` or `{Key+}`. In a path such as `/a?view=list`, a declared `view` is
 * passed in `query`, and defaults to `list`.
 */
import { parseTemplate } from "../../wire/urls/template.js"
import { appendQuery, splitQuery } from "../../wire/urls/url.js"
import type { Node } from "../document/nodes.js"

export interface Path {
  readonly path: string
  /** The query parameters that were taken out of the key, each with its value if the key fixes one. */
  readonly query: ReadonlyMap<string, string | undefined>
}

const MULTI_SEGMENT_FLAGS = ["allowReserved", "x-multi-segment", "x-ms-skip-url-encoding"]

/** RFC 6570's `{?text,page}` and `{&page}`. */
const QUERY_EXPRESSION = /\{[?&]([^{}]+)\}/g

/** grpc-gateway says so by a pattern that has a slash, such as `shelves/[^/]+`. */
const holdsSlashes = (parameter: Node): boolean =>
  MULTI_SEGMENT_FLAGS.some((flag) => parameter.get(flag).value === true) ||
  /^\^?\w+\//.test(parameter.get("schema").get("pattern").text ?? "")

export const readPathKey = (pathKey: string, operation: Node): Path => {
  const parameters = operation.get("parameters").items()
  const find = (name: string, place = "path"): Node | undefined =>
    parameters.find((each) => each.get("in").value === place && each.get("name").text === name)
  const placeholder = (text: string, name: string): string => {
    // Google writes `{name=shelves/*}`, and Amazon `{Key+}`.
    const bare = name.replace(/=.*/s, "").replace(/[+*]$/, "")
    const parameter = find(name)
    if (!parameter) return bare === name || bare === "" ? text : `{${name.endsWith("=*") ? "" : "+"}${bare}}`
    return holdsSlashes(parameter) && !name.startsWith("+") ? `{+${name}}` : text
  }

  const key = pathKey.replace(/#.*/s, "")
  const query = new Map<string, string | undefined>()
  for (const [, names = ""] of key.matchAll(QUERY_EXPRESSION))
    for (const name of names.split(",")) query.set(name.trim().replace(/\*$/, ""), undefined)
  const [stem, pairs] = splitQuery(key.replace(QUERY_EXPRESSION, ""))
  const kept: Array<string> = []
  for (const pair of pairs.split("&")) {
    const [[name, value] = ["", ""]] = new URLSearchParams(pair)
    const { names } = parseTemplate(pair)
    if (!find(name, "query") || [...names].some((each) => find(each))) kept.push(pair)
    else query.set(name, names.size > 0 ? undefined : value)
  }

  // In `x-ms-paths`, the rest of the query only tells the keys apart.
  const path = appendQuery(stem, operation.path[0] === "x-ms-paths" ? "" : kept.join("&"))
    .replace(/^\/?/, "/")
    .replace(/\{([^{}]+)\}/g, placeholder)
    // A colon at the start of a segment would be a placeholder to an endpoint.
    .replace(/\/:([A-Za-z_]\w*)/g, (text, name) => (find(name) ? text : `/%3A${name}`))
  return { path, query }
}
