/** Reads `style` and `explode` as an entry of an endpoint's `styles`. */
import type { QueryStyle } from "../../wire/urls/styles.js"
import type { Node } from "../document/nodes.js"
import { alternatives, isSingleValue, type Shape } from "../shapes/shape.js"

export type Part = "params" | "query" | "headers"
export type Style = Omit<QueryStyle, "style"> & { readonly style?: string }

const STYLES = {
  params: ["simple", "label", "matrix"],
  query: ["form", "spaceDelimited", "pipeDelimited", "tabDelimited", "deepObject"],
  headers: ["simple"],
}

/** The style of a parameter or form field, where it is not what an endpoint does anyway. */
export const styleOf = (node: Node, part: Part, shape: Shape): Style | undefined => {
  const [usual] = STYLES[part]
  const [style = usual ?? "", explode] = [node.get("style").text, node.get("explode").value]
  const reserved = ["allowReserved", "x-ms-skip-url-encoding"]
    .map((key) => node.get(key))
    .find(({ value }) => value === true)
  if (part === "query")
    reserved?.warn("this is ignored in a query, where reserved characters are always percent-encoded")
  if (!STYLES[part].includes(style))
    return void node.get("style").warn(`the style ${style} does not fit here, and is ignored`, "style")
  const mayBeObject = alternatives(shape).some(({ kind }) => kind === "object")
  const flips =
    !isSingleValue(shape) && typeof explode === "boolean" && explode !== (style === "form") && style !== "deepObject"
  // An endpoint writes an object in a query as `deepObject` unless told otherwise.
  const named = style !== usual || (part === "query" && (flips || mayBeObject))
  return named || flips ? { ...(named && { style }), ...(flips && { explode }) } : undefined
}
