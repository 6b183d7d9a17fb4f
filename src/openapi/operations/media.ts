/** The media types of a request body or a reply: which is used, and what it holds. */
import { isDeepStrictEqual } from "node:util"
import type { Encoding } from "../../api/definition.js"
import { isGeneric, isJson, mediaTypeOf } from "../../wire/http/mediaType.js"
import type { Node } from "../document/nodes.js"
import { basesOf, definitionOf, states } from "../shapes/combinators.js"
import { isBinaryType } from "../shapes/readConstraints.js"
import type { Schemas } from "../shapes/schemas.js"
import { alternatives, isList, partsOf, type Shape, STRING } from "../shapes/shape.js"

export interface Media {
  readonly label: string
  readonly node: Node
  readonly format: Encoding | "events" | "ndjson"
}

const PREFERENCE = ["json", "form", "multipart", "text", "bytes", "events", "ndjson"]

export const isOnly = (shape: Shape, type: string): boolean =>
  alternatives(shape).every(
    (form) =>
      (form.kind === "scalar" && form.type === type) ||
      (type === "string" && form.kind === "literal" && form.values.every((value) => typeof value === "string")),
  )

export const OCTETS = "application/octet-stream"

/** How documents describe a `byte[]`: as `binary`, a list of numbers or a list of `format: byte`, and perhaps nullable. */
const describesBytes = (schema: Node, shape: Shape): boolean => {
  const isByte = (item: Shape): boolean =>
    (item.kind === "scalar" && !["string", "boolean"].includes(item.type)) ||
    [schema, ...basesOf(schema)].some((each) => states(definitionOf(each).get("items"), "format", "byte", 8))
  const forms = alternatives(shape).filter((form) => form.kind !== "literal" || form.values.some((one) => one !== null))
  return forms.every((form) => (form.kind === "array" ? alternatives(form.item).every(isByte) : isOnly(form, "binary")))
}

const formatOf = (label: string, schema: Node, shape: Shape): Media["format"] => {
  const type = mediaTypeOf(label).essence
  if (type === "text/event-stream") return "events"
  if (/[/-](ndjson|jsonl|json-?lines)$/.test(type)) return "ndjson"
  if (isOnly(shape, "binary") || (type === OCTETS && describesBytes(schema, shape))) return "bytes"
  if (isJson(type)) return "json"
  if (type === "application/x-www-form-urlencoded" && !isOnly(shape, "string")) return "form"
  if (type === "multipart/form-data") return "multipart"
  if (isGeneric(type) && shape.kind !== "unknown" && !isOnly(shape, "string")) return "json"
  const isText = /^text\/|[/+-](xml|yaml)$/.test(type) || (isOnly(shape, "string") && !isBinaryType(type))
  return isText ? "text" : "bytes"
}

/** A JSON Patch is an array of operations. Documents that give it the schema of the other media types are wrong. */
export const isMisdescribedPatch = ({ label, node }: Media, schemas: Schemas): boolean =>
  label.startsWith("application/json-patch+json") &&
  alternatives(schemas.shapeOf(node.get("schema"))).every(({ kind }) => kind !== "array")

const rankOf = (media: Media, schemas: Schemas): number =>
  PREFERENCE.indexOf(media.format) * 3 + (isMisdescribedPatch(media, schemas) ? 2 : isJson(media.label) ? 0 : 1)

/** The media types of a body, the most useful first. */
export const mediaOf = (holder: Node, schemas: Schemas): Array<Media> =>
  holder
    .get("content")
    .entries()
    .map(([label, given]) => {
      const node = given.resolved()
      const schema = node.get("schema")
      return { label, node, format: formatOf(label, schema, schemas.shapeOf(schema)) }
    })
    .sort((a, b) => rankOf(a, schemas) - rankOf(b, schemas))

export const hasSameSchema = (a: Media, b: Media): boolean =>
  isDeepStrictEqual(a.node.get("schema").value, b.node.get("schema").value)

/** For a body that stays text or bytes, such as XML, though its schema lists properties. */
export const warnOfProperties = ({ label, node, format }: Media, schemas: Schemas): void => {
  const hasProperties = alternatives(schemas.shapeOf(node.get("schema")))
    .flatMap((form) => (isList(form) ? partsOf(form).flatMap((item) => alternatives(item)) : form))
    .some((form) => form.kind === "object" && form.properties.size > 0)
  if (hasProperties)
    node.warn(
      `a body of the type ${label} stays ${format === "bytes" ? "bytes" : "text"}, so its schema is left out`,
      "raw body",
    )
}

// The key of a body in an operation that has a file of its own, or what a converter calls one that it has moved.
const STAND_IN = /^((request_?body|(inline_?)?(response|object)|body)[\d_]*|[1-5](\d\d|XX)|default)$/i

/** A body that operations share is named for itself, if it has a real name. */
export const shapeIn = (holder: Node, media: Media, schemas: Schemas, owner: string, role: string): Shape => {
  const { node, format } = media
  if (!["json", "form", "multipart"].includes(format)) warnOfProperties(media, schemas)
  if (format === "bytes") return { kind: "bytes" }
  if (format === "text" || format === "events" || format === "ndjson") {
    const shape = schemas.shapeOf(node.get("schema"))
    return isOnly(shape, "string") ? shape : STRING
  }
  const name = /^(x-ms-)?paths$/.test(holder.path[0] ?? "") ? owner : (holder.path.at(-1) ?? owner)
  const withRole = (words: string): string => (words.endsWith(role) ? words : `${words} ${role}`)
  return schemas.hoisted(node.get("schema"), withRole(name), STAND_IN.test(name) ? withRole(owner) : undefined)
}
