/** Reads a request body. */
import type { Encoding } from "../api/definition.js"
import { isJson, mediaTypeOf } from "../wire/mediaType.js"
import { isMisdescribedPatch, isOnly, type Media, mediaOf, shapeIn } from "./media.js"
import { type Style, styleOf } from "./parameters.js"
import type { Schemas } from "./schemas.js"
import { alternatives, partsOf, type Shape, STRING, UNDEFINED, UNKNOWN, union } from "./shape.js"
import type { Node } from "./source.js"

export interface Body {
  /** None for bytes, which an endpoint takes in any form. */
  readonly shape: Shape | undefined
  readonly encoding: Encoding
  readonly contentType: string | undefined
  readonly styles: Map<string, Style>
}

/** What an endpoint labels each encoding with by itself. */
const USUAL_TYPES = {
  json: "application/json",
  form: "application/x-www-form-urlencoded",
  text: "text/plain",
  bytes: "application/octet-stream",
}

const holdsFile = ({ node }: Media, schemas: Schemas): boolean =>
  alternatives(schemas.shapeOf(node.get("schema"))).some((form) =>
    partsOf(form).some((part) => [part, ...partsOf(part)].some((each) => isOnly(each, "binary"))),
  )

const PATCH_OPERATIONS: Shape = {
  kind: "array",
  checks: [],
  item: {
    kind: "object",
    properties: new Map(["op", "path"].map((name) => [name, { shape: STRING, required: true }])),
    rest: UNKNOWN,
  },
}

/** A body under the media type that a header parameter gives it. */
const relabelled = (holder: Node, type: string | undefined): Node => {
  const [[, first] = []] = holder.get("content").entries()
  if (!type || !first || !mediaTypeOf(type).essence || holder.get("content").get(type).exists) return holder
  return holder.with({ ...Object(holder.value), content: { [type]: first } })
}

const stylesOf = ({ node, format }: Media, shape: Shape | undefined): Map<string, Style> => {
  const styles = new Map<string, Style>()
  for (const form of (format === "form" || format === "multipart") && shape ? alternatives(shape) : []) {
    for (const [name, property] of form.kind === "object" ? form.properties : []) {
      const field = node.get("encoding").get(name)
      const holdsJson = isJson(mediaTypeOf(field.get("contentType").text).essence) && !isOnly(property.shape, "binary")
      const style = holdsJson ? { style: "json" } : format === "form" && styleOf(field, "query", property.shape)
      if (style) styles.set(name, style)
    }
  }
  return styles
}

export const readBody = (given: Node, schemas: Schemas, owner: string, type: string | undefined): Body | undefined => {
  const holder = relabelled(given.resolved(), type)
  const offered = mediaOf(holder, schemas)
  // A URL-encoded form cannot carry a file.
  const media =
    (offered[0]?.format === "form" &&
      offered.find((each) => each.format === "multipart" && holdsFile(each, schemas))) ||
    offered[0]
  if (!media) return undefined
  const encoding = media.format === "events" || media.format === "ndjson" ? "text" : media.format
  const described = encoding === "bytes" ? undefined : shapeIn(holder, media, schemas, owner, "Body")
  // Kubernetes describes every kind of patch as "an object".
  const takesOperations =
    described &&
    alternatives(described).every((form) => form.kind === "object" && form.properties.size === 0) &&
    offered.some((each) => isMisdescribedPatch(each, schemas))
  const shape = takesOperations ? union([described, PATCH_OPERATIONS]) : described
  const isUsual = encoding === "multipart" || media.label === USUAL_TYPES[encoding] || media.label.includes("*")
  return {
    shape: shape && holder.get("required").value !== true ? union([shape, UNDEFINED]) : shape,
    encoding,
    contentType: isUsual ? undefined : media.label,
    styles: stylesOf(media, shape),
  }
}
