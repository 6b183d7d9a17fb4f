/** Reads request bodies and replies: which of their media types is used, and what it holds. */
import type { Encoding } from "../api/definition.js"
import { isGeneric, isJson, mediaTypeOf } from "../wire/mediaType.js"
import { isBinaryType } from "./constraints.js"
import { type Style, styleOf } from "./parameters.js"
import type { Schemas } from "./schemas.js"
import { alternatives, partsOf, type Shape, STRING, UNDEFINED, UNKNOWN, union } from "./shape.js"
import type { Node } from "./source.js"

interface Media {
  readonly label: string
  readonly node: Node
  readonly format: Encoding | "events" | "ndjson"
}

export interface Body {
  /** None for bytes, which an endpoint takes in any form. */
  readonly shape: Shape | undefined
  readonly encoding: Encoding
  readonly contentType: string | undefined
  readonly styles: Map<string, Style>
}

export interface Streamed {
  readonly format: "events" | "ndjson"
  readonly item: Shape
}

export interface Replies {
  /** What every success holds, unless there are only streams or none has content. */
  readonly whole: Shape | undefined
  readonly stream: Streamed | undefined
  readonly accept: string | undefined
  readonly errors: Map<string, Shape>
}

const PREFERENCE = ["json", "form", "multipart", "text", "bytes", "events", "ndjson"]

/** What an endpoint labels each encoding with by itself. */
const USUAL_TYPES = {
  json: "application/json",
  form: "application/x-www-form-urlencoded",
  text: "text/plain",
  bytes: "application/octet-stream",
}

const isOnly = (shape: Shape, type: string): boolean =>
  alternatives(shape).every(
    (form) =>
      (form.kind === "scalar" && form.type === type) ||
      (type === "string" && form.kind === "literal" && form.values.every((value) => typeof value === "string")),
  )

const formatOf = (label: string, shape: Shape): Media["format"] => {
  const type = mediaTypeOf(label).essence
  if (type === "text/event-stream") return "events"
  if (/[/-](ndjson|jsonl|json-?lines)$/.test(type)) return "ndjson"
  if (isOnly(shape, "binary")) return "bytes"
  if (isJson(type)) return "json"
  if (type === "application/x-www-form-urlencoded" && !isOnly(shape, "string")) return "form"
  if (type === "multipart/form-data") return "multipart"
  if (isGeneric(type) && shape.kind !== "unknown" && !isOnly(shape, "string")) return "json"
  const isText = /^text\/|[/+-](xml|yaml)$/.test(type) || (isOnly(shape, "string") && !isBinaryType(type))
  return isText ? "text" : "bytes"
}

/** The media types of a body, the most useful first. */
const mediaOf = (holder: Node, schemas: Schemas): Array<Media> =>
  holder
    .get("content")
    .entries()
    .map(([label, node]) => ({ label, node, format: formatOf(label, schemas.shapeOf(node.get("schema"))) }))
    .sort((a, b) => PREFERENCE.indexOf(a.format) - PREFERENCE.indexOf(b.format) || +isJson(b.label) - +isJson(a.label))

/** A body that operations share is named for itself. */
const shapeIn = (holder: Node, { node, format }: Media, schemas: Schemas, owner: string, role: string): Shape => {
  if (format === "bytes") return { kind: "bytes" }
  if (format === "text" || format === "events" || format === "ndjson") {
    const shape = schemas.shapeOf(node.get("schema"))
    return isOnly(shape, "string") ? shape : STRING
  }
  const name = holder.path[0] === "paths" ? owner : (holder.path.at(-1) ?? owner)
  return schemas.hoisted(node.get("schema"), name.endsWith(role) ? name : `${name} ${role}`)
}

const holdsFile = ({ node }: Media, schemas: Schemas): boolean =>
  alternatives(schemas.shapeOf(node.get("schema"))).some((form) =>
    partsOf(form).some((part) => [part, ...partsOf(part)].some((each) => isOnly(each, "binary"))),
  )

export const readBody = (given: Node, schemas: Schemas, owner: string): Body | undefined => {
  const holder = given.resolved()
  const offered = mediaOf(holder, schemas)
  // A URL-encoded form cannot carry a file.
  const media =
    (offered[0]?.format === "form" &&
      offered.find((each) => each.format === "multipart" && holdsFile(each, schemas))) ||
    offered[0]
  if (!media) return undefined
  const encoding = media.format === "events" || media.format === "ndjson" ? "text" : media.format
  const shape = encoding === "bytes" ? undefined : shapeIn(holder, media, schemas, owner, "Body")
  const styles = new Map<string, Style>()
  for (const form of encoding === "form" && shape ? alternatives(shape) : []) {
    for (const [name, property] of form.kind === "object" ? form.properties : []) {
      const field = media.node.get("encoding").get(name)
      const style = isJson(field.get("contentType").text ?? "")
        ? { style: "json" }
        : styleOf(field, "query", property.shape)
      if (style) styles.set(name, style)
    }
  }
  const isUsual = encoding === "multipart" || media.label === USUAL_TYPES[encoding] || media.label.includes("*")
  return {
    shape: shape && holder.get("required").value !== true ? union([shape, UNDEFINED]) : shape,
    encoding,
    contentType: isUsual ? undefined : media.label,
    styles,
  }
}

/** Documents describe a stream by its item, by an array of them, or by the whole event around its data. */
const itemOf = ({ node, format }: Media, schemas: Schemas): Shape => {
  const described = schemas.shapeOf(node.get(node.get("itemSchema").exists ? "itemSchema" : "schema"))
  if (described.kind === "unknown" || isOnly(described, "string") || isOnly(described, "binary"))
    return format === "events" ? STRING : UNKNOWN
  const [first, ...others] = alternatives(described)
  const item = first?.kind === "array" && others.length === 0 ? first.item : described
  const data = alternatives(item).map((form) =>
    form.kind === "object" &&
    form.properties.has("event") &&
    [...form.properties.keys()].every((name) => /^(event|data|id|retry)$/.test(name))
      ? form.properties.get("data")?.shape
      : undefined,
  )
  return format === "events" && data.every((shape) => shape !== undefined) ? union(data) : item
}

const isStream = (media: Media): media is Media & Pick<Streamed, "format"> =>
  media.format === "events" || media.format === "ndjson"

export const readReplies = (responses: Node, schemas: Schemas, owner: string): Replies => {
  const all = responses.entries().flatMap(([key, response]) => {
    if (key.startsWith("x-")) return []
    if (!/^([1-5](\d\d|XX)|default)$/i.test(key)) return response.warn("this is not a status, and is ignored") ?? []
    const holder = response.resolved()
    return { status: key.toLowerCase().replace("xx", "XX"), holder, media: mediaOf(holder, schemas) }
  })
  type Reply = (typeof all)[number]
  /** JSON where it is on offer, since it is asked for. Otherwise whatever may come. */
  const shapesOf = ({ holder, media }: Reply, role: string): Array<Shape> =>
    (media[0]?.format === "json" ? media.slice(0, 1) : media.filter((each) => !isStream(each))).map((each) =>
      shapeIn(holder, each, schemas, owner, role),
    )

  const listed = all.filter(({ status }) => status.startsWith("2"))
  const successes = listed.length > 0 ? listed : all.filter(({ status }) => status === "default")
  const offered = successes.flatMap(({ media }) => media)
  const shapes = successes.flatMap((reply) => shapesOf(reply, "Response"))
  const mayBeEmpty = successes.some(({ status, media }) => media.length === 0 || status === "204")
  const [json, streamed] = [
    offered.find(({ format, label }) => format === "json" && isJson(mediaTypeOf(label).essence)),
    offered.find(isStream),
  ]
  const errors = all.filter(({ status, media }) => !/^[12]/.test(status) && media.some((each) => !isStream(each)))
  return {
    whole: shapes.length === 0 ? undefined : union(mayBeEmpty ? [...shapes, UNDEFINED] : shapes),
    stream: streamed && { format: streamed.format, item: itemOf(streamed, schemas) },
    accept:
      json && offered.some(({ label }) => mediaTypeOf(label).essence !== "application/json") ? json.label : undefined,
    errors: new Map(errors.map((reply) => [reply.status, union(shapesOf(reply, "Error"))])),
  }
}
