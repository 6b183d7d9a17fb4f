import { isJson, mediaTypeOf } from "../wire/mediaType.js"
import { isOnly, type Media, mediaOf, shapeIn } from "./media.js"
import type { Schemas } from "./schemas.js"
import { alternatives, type Shape, STRING, UNDEFINED, UNKNOWN, union } from "./shape.js"
import type { Node } from "./source.js"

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

/** A stream that is labelled plain JSON. grpc-gateway marks one in its text, and Kubernetes by a parameter of the type. */
const jsonStreamOf = (holder: Node, offered: ReadonlyArray<Media>, schemas: Schemas): Streamed | undefined => {
  const [first] = offered
  if (first?.format !== "json") return undefined
  const schema = first.node.get("schema")
  const isMarked =
    holder.get("description").text?.includes("(streaming responses)") ||
    schema.get("title").text?.startsWith("Stream result of ")
  if (isMarked) return { format: "ndjson", item: shapeIn(holder, first, schemas, "", "Response") }
  if (!offered.some(({ label }) => /json; ?stream=watch/.test(label))) return undefined
  const named = schemas.declared.find(({ node }) => node.path.at(-1)?.endsWith(".WatchEvent"))
  return { format: "ndjson", item: named ? { kind: "named", named } : UNKNOWN }
}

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
    stream: streamed
      ? { format: streamed.format, item: itemOf(streamed, schemas) }
      : successes.map(({ holder, media }) => jsonStreamOf(holder, media, schemas)).find(Boolean),
    accept:
      json && offered.some(({ label }) => mediaTypeOf(label).essence !== "application/json") ? json.label : undefined,
    errors: new Map(errors.map((reply) => [reply.status, union(shapesOf(reply, "Error"))])),
  }
}
