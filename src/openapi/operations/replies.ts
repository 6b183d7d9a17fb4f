/**
 * Reads an operation's replies.
 *
 * A success is checked against the body of its status. If its status is unlisted or has no content, any listed body
 * fits. JSON is asked for where it is offered. A reply of any media type with `format: byte`, and an octet stream of
 * integers, are bytes.
 */
import { isJson, mediaTypeOf } from "../../wire/http/mediaType.js"
import { isBodyless } from "../../wire/http/status.js"
import type { Node } from "../document/nodes.js"
import { states } from "../shapes/combinators.js"
import { type Notes, notesOf } from "../shapes/notes.js"
import type { Schemas } from "../shapes/schemas.js"
import { type Shape, UNDEFINED, UNKNOWN, union } from "../shapes/shape.js"
import { hasSameSchema, type Media, mediaOf, shapeIn } from "./media.js"
import { readStream, type Streamed } from "./streams.js"

export interface Replies {
  /** What every success holds, unless there are only streams or none has content. */
  readonly whole: Shape | undefined
  /** What each status holds, when there are several. */
  readonly byStatus: Map<string, Shape>
  readonly stream: Streamed | undefined
  readonly accept: string | undefined
  readonly errors: Map<string, Shape>
  /** The examples of the body for a key of `responses`. Without one, those of the first success that has a body. */
  readonly notesFor: (status?: string) => Notes
  /** The status and the media type of the first success. A client need not know them, but a server must. */
  readonly first: { readonly status: string; readonly label: string | undefined } | undefined
}

const isStream = (media: Media): media is Media & Pick<Streamed, "format"> =>
  media.format === "events" || media.format === "ndjson"

/** Those of 2xx, or else the default. */
export const successesOf = <Each extends { readonly status: string }>(all: ReadonlyArray<Each>): Array<Each> => {
  const listed = all.filter(({ status }) => status.startsWith("2"))
  return listed.length > 0 ? listed : all.filter(({ status }) => status.toLowerCase() === "default")
}

/** A media type as a reply has it, where that differs from a request. */
const asReceived = (media: Media): Media => {
  const { label, node } = media
  // Spring describes a `byte[]` so, and sends the bytes themselves.
  if (/^(\*|application)\/\*/.test(label) && states(node.get("schema"), "format", "byte", 8))
    return { ...media, format: "bytes" }
  if (!node.get("itemSchema").exists || isStream(media)) return media
  if (/[/+]json-seq$/.test(mediaTypeOf(label).essence)) return { ...media, format: "ndjson" }
  node.get("itemSchema").warn(`${label} cannot be read item by item, so the reply is read whole`, "itemSchema")
  return media
}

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

/** A call may ask for another kind of JSON with `accept`, but its reply is checked as the first. */
const warnOfOtherJson = ([first, ...others]: ReadonlyArray<Media>): void => {
  if (first?.format !== "json") return
  for (const other of others)
    if (isJson(mediaTypeOf(other.label).essence) && other.node.get("schema").exists && !hasSameSchema(first, other))
      other.node.warn(`this schema is left out: the reply is checked as ${first.label}`, "reply media type")
}

/** One entry of an operation's `responses`. */
export interface Reply {
  /** A status, a range such as `4XX`, or `default`. */
  readonly status: string
  readonly holder: Node
  readonly media: ReadonlyArray<Media>
}

export const listReplies = (responses: Node, schemas: Schemas): Array<Reply> =>
  responses.entries().flatMap(([key, response]) => {
    if (key.startsWith("x-")) return []
    if (!/^([1-5](\d\d|XX)|default)$/i.test(key)) return response.warn("this is not a status, and is ignored") ?? []
    const holder = response.resolved()
    return { status: key.toLowerCase().replace("xx", "XX"), holder, media: mediaOf(holder, schemas).map(asReceived) }
  })

export const readReplies = (responses: Node, schemas: Schemas, owner: string): Replies => {
  const all = listReplies(responses, schemas)
  /** JSON where it is on offer, since it is asked for. Otherwise whatever may come. */
  const shapesOf = ({ holder, media }: Reply, role: string): Array<Shape> =>
    (media[0]?.format === "json" ? media.slice(0, 1) : media.filter((each) => !isStream(each))).map((each) =>
      shapeIn(holder, each, schemas, owner, role),
    )

  const successes = successesOf(all)
  for (const { media } of successes) warnOfOtherJson(media)
  const offered = successes.flatMap(({ media }) => media)
  const bodies = new Map(successes.map((reply) => [reply.status, shapesOf(reply, "Response")]))
  const shapes = [...bodies.values()].flat()
  const mayBeEmpty = successes.some(({ status, media }) => media.length === 0 || status === "204")
  const [json, streamed] = [
    offered.find(({ format, label }) => format === "json" && isJson(mediaTypeOf(label).essence)),
    offered.find(isStream),
  ]
  const errors = all.filter(({ status, media }) => !/^[12]/.test(status) && media.some((each) => !isStream(each)))
  const whole = shapes.length === 0 ? undefined : union(mayBeEmpty ? [...shapes, UNDEFINED] : shapes)
  const byStatus = new Map<string, Shape>()
  for (const [status, own] of bodies) {
    if (!whole || bodies.size === 1 || !/^\d+$/.test(status)) continue
    // Where a document describes no content, the server often sends that of another status.
    byStatus.set(status, isBodyless(Number(status)) ? UNDEFINED : own.length > 0 ? union(own) : whole)
  }
  return {
    whole,
    byStatus,
    stream: streamed
      ? readStream(streamed, schemas)
      : successes.map(({ holder, media }) => jsonStreamOf(holder, media, schemas)).find(Boolean),
    accept:
      json && offered.some(({ label }) => mediaTypeOf(label).essence !== "application/json") ? json.label : undefined,
    errors: new Map(errors.map((reply) => [reply.status, union(shapesOf(reply, "Error"))])),
    notesFor: (status) => {
      const [media] = (status === undefined ? offered : all.find((reply) => reply.status === status)?.media) ?? []
      return media && media.format !== "bytes" ? notesOf(media.node) : {}
    },
    first: successes[0] && { status: successes[0].status, label: successes[0].media[0]?.label },
  }
}

/** Replies that state their one status and their media type too. */
export const forServer = (replies: Replies): Replies => {
  const { whole = UNDEFINED, byStatus, stream, first } = replies
  const lists = byStatus.size === 0 && /^\d+$/.test(first?.status ?? "") && (replies.whole || !stream)
  return {
    ...replies,
    byStatus: first && lists ? new Map([[first.status, whole]]) : byStatus,
    accept: replies.accept ?? first?.label,
  }
}
