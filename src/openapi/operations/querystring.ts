/**
 * Reads a `querystring` parameter, which describes the whole of a query.
 *
 * The fields of a form are the `query`. JSON or text is passed under the parameter's name.
 */

import { isJson, mediaTypeOf } from "../../wire/http/mediaType.js"
import type { Node } from "../document/nodes.js"
import { docOf } from "../print/code.js"
import type { Schemas } from "../shapes/schemas.js"
import {
  alternatives,
  isSingleValue,
  NEVER,
  type Property,
  type Shape,
  STRING,
  UNKNOWN,
  union,
} from "../shapes/shape.js"
import { fieldStylesOf } from "./forms.js"
import { mediaOf } from "./media.js"
import type { Style } from "./styles.js"

export interface Querystring {
  /** What a call passes as `query`. */
  readonly shape: Shape
  readonly styles: Map<string, Style>
}

const recordOf = (rest: Shape): Shape => ({ kind: "object", properties: new Map(), rest })

const needsField = (form: Shape): boolean =>
  form.kind === "object" && [...form.properties.values()].some(({ required }) => required)

export const readQuerystring = (parameter: Node, schemas: Schemas): Querystring => {
  const [media] = mediaOf(parameter, schemas)
  const required = parameter.get("required").value === true
  const described = media ? schemas.shapeOf(media.node.get("schema")) : UNKNOWN

  if (media && mediaTypeOf(media.label).essence !== "application/x-www-form-urlencoded") {
    const name = parameter.get("name").text ?? ""
    const isText = isSingleValue(described)
    const asJson = media.format === "json" && (!isText || isJson(mediaTypeOf(media.label).essence))
    if (!asJson && !isText) parameter.warn(`a query of the type ${media.label} is taken as text`, "querystring text")
    const property: Property = { shape: asJson || isText ? described : STRING, required, doc: docOf(parameter) }
    return {
      shape: { kind: "object", properties: new Map([[name, property]]) },
      styles: new Map([[name, { ...(asJson && { style: "json" }), nameless: true }]]),
    }
  }

  const forms = alternatives(described)
  if (!media || forms.some(({ kind }) => kind !== "object")) {
    parameter.warn("this query is not described as an object, so it takes any fields")
    return { shape: recordOf(UNKNOWN), styles: new Map() }
  }
  return {
    shape: !required && forms.every(needsField) ? union([described, recordOf(NEVER)]) : described,
    styles: fieldStylesOf(media, schemas),
  }
}
