/**
 * Reads what the items of a streamed reply hold.
 *
 * - `text/event-stream` ends at `[DONE]`. `itemSchema` describes the whole event, and `contentSchema` its JSON `data`.
 *   Events with a schema for each name become `Endpoint.namedEvents`.
 * - JSON Lines, and `application/json-seq` with `itemSchema`, become `Endpoint.ndjson`. `itemSchema` on any other type
 *   is read whole, with a warning.
 * - A grpc-gateway stream and a Kubernetes watch become `Endpoint.ndjson` in `streamingApi`. A quiet watch needs a
 *   longer `idleTimeout`.
 */
import { isJson, mediaTypeOf } from "../../wire/http/mediaType.js"
import type { Node } from "../document/nodes.js"
import { basesOf } from "../shapes/combinators.js"
import { MAX_LEVELS } from "../shapes/depth.js"
import { intersect } from "../shapes/intersect.js"
import type { Schemas } from "../shapes/schemas.js"
import { alternatives, type Shape, STRING, UNKNOWN, union } from "../shapes/shape.js"
import { isOnly, type Media } from "./media.js"

export interface Streamed {
  readonly format: "events" | "ndjson"
  /** An item, or the data of an event. */
  readonly item: Shape
  /** The data of events by their names, where each name has its own. */
  readonly named?: ReadonlyMap<string, Shape> | undefined
  /** The data of the event that ends the stream, where the document gives it. */
  readonly until?: string | undefined
  /** The media type to ask for, unless an endpoint asks for it anyway. */
  readonly accept?: string | undefined
}

/** Many APIs end a stream of JSON with this mark, and few say so. It is not JSON, so it cannot be an item. */
export const END_MARK = "[DONE]"

const EVENT_FIELD = /^(event|data|id|retry)$/

// Past this many, a schema is read as if it had no choices.
const MAX_VARIANTS = 256

/** The ways to fit a schema, each as all the schemas that then apply. Shapes cannot tell this: they have no `contentSchema`. */
const variantsOf = (schema: Node, around: ReadonlyArray<unknown> = []): Array<Array<Node>> => {
  if (!schema.exists || around.includes(schema.value) || around.length > MAX_LEVELS) return [[]]
  const within = (part: Node): Array<Array<Node>> => variantsOf(part, [...around, schema.value])
  const parts = basesOf(schema).map(within)
  const choices = ["oneOf", "anyOf"].map((keyword) => schema.get(keyword).items().flatMap(within))
  return [...parts, ...choices].reduce(
    (variants, more) =>
      more.length === 0 || variants.length * more.length > MAX_VARIANTS
        ? variants
        : variants.flatMap((variant) => more.map((other) => [...variant, ...other])),
    [[schema]],
  )
}

const everyAt = (nodes: ReadonlyArray<Node>, ...path: ReadonlyArray<string>): Array<Node> =>
  nodes.map((node) => path.reduce((parent, key) => parent.get(key), node)).filter(({ exists }) => exists)

const stringsOf = (shape: Shape): Array<string> | undefined => {
  const forms = alternatives(shape)
  return forms.every((form) => form.kind === "literal") ? forms.flatMap(({ values }) => values.map(String)) : undefined
}

/** One kind of event that a stream may hold. */
interface EventKind {
  /** `undefined` if it may have any name. */
  readonly names: ReadonlyArray<string> | undefined
  readonly data: Shape
  /** Whether the document calls its data a string that holds JSON. */
  readonly holdsJson: boolean
  /** Its data, if it only marks the end of the stream. */
  readonly until: string | undefined
}

const eventKindOf = (variant: ReadonlyArray<Node>, schemas: Schemas): EventKind => {
  const shapeOfAll = (nodes: ReadonlyArray<Node>): Shape =>
    nodes.reduce((shape, node) => intersect(shape, schemas.shapeOf(node)), UNKNOWN)
  const described = everyAt(variant, "properties", "data")
  const outer = described.length > 0 ? shapeOfAll(described) : STRING
  const contents = described
    .flatMap((node) => variantsOf(node))
    .filter((nodes) => {
      const [type] = everyAt(nodes, "contentMediaType")
      return type ? isJson(mediaTypeOf(type.text).essence) : everyAt(nodes, "contentSchema").length > 0
    })
    .map((nodes) => shapeOfAll(everyAt(nodes, "contentSchema")))
  const holdsJson = contents.length > 0
  const known = contents.filter(({ kind }) => kind !== "unknown")
  const data = known.length > 0 ? union(known) : holdsJson ? UNKNOWN : outer
  const isQuoted = holdsJson && isOnly(data, "string")
  if (isQuoted) described[0]?.warn("an event's data that is a JSON string is given as text, with its quotes")
  const [mark, ...others] = stringsOf(outer) ?? []
  const isLast = mark === END_MARK || everyAt(variant, "x-ms-sse-terminal-event").some(({ value }) => value === true)
  return {
    names: stringsOf(shapeOfAll(everyAt(variant, "properties", "event"))),
    data: isQuoted ? STRING : data,
    holdsJson,
    until: isLast && others.length === 0 ? mark : undefined,
  }
}

/** The kinds of event, if the schema describes whole events and not only their data. */
const eventKindsOf = (schema: Node, schemas: Schemas): Array<EventKind> | undefined => {
  const variants = variantsOf(schema)
  const fields = everyAt(variants.flat(), "properties").flatMap((properties) => Object.keys(Object(properties.value)))
  return fields.includes("data") && fields.every((name) => EVENT_FIELD.test(name))
    ? variants.map((variant) => eventKindOf(variant, schemas))
    : undefined
}

const eventsOf = (all: ReadonlyArray<EventKind>, place: Node): Streamed => {
  const until = all.find((kind) => kind.until !== undefined)?.until
  const kinds = all.filter((kind) => until === undefined || kind.until !== until)
  const dataOf = (some: ReadonlyArray<EventKind>): Shape => {
    const texts = some.filter(({ data }) => isOnly(data, "string"))
    if (texts.length === 0 || texts.length === some.length) return union(some.map(({ data }) => data))
    place.warn("no name tells its events of text from those of JSON, so the data of both is given as text")
    return STRING
  }
  // Events with other names are then skipped, so names are used only where the data cannot be read without them.
  const needsNames = kinds.length > 1 && kinds.some(({ holdsJson, data }) => holdsJson || isOnly(data, "string"))
  if (!needsNames || kinds.some(({ names }) => !names)) return { format: "events", item: dataOf(kinds), until }
  const named = new Map(
    kinds
      .flatMap(({ names }) => names ?? [])
      .map((name) => [name, dataOf(kinds.filter(({ names }) => names?.includes(name)))]),
  )
  return { format: "events", item: union([...named.values()]), named, until }
}

/** Without `itemSchema`, documents describe a stream by its item, by an array of them, or by a named event around its data. */
const guessItem = (described: Shape, format: Streamed["format"]): Shape => {
  if (described.kind === "unknown" || isOnly(described, "string") || isOnly(described, "binary"))
    return format === "events" ? STRING : UNKNOWN
  const [first, ...others] = alternatives(described)
  const item = first?.kind === "array" && others.length === 0 ? first.item : described
  const data = alternatives(item).map((form) =>
    form.kind === "object" &&
    form.properties.has("event") &&
    [...form.properties.keys()].every((name) => EVENT_FIELD.test(name))
      ? form.properties.get("data")?.shape
      : undefined,
  )
  return format === "events" && data.every((shape) => shape !== undefined) ? union(data) : item
}

export const readStream = ({ label, node, format }: Media & Pick<Streamed, "format">, schemas: Schemas): Streamed => {
  const isItem = node.get("itemSchema").exists
  const schema = node.get(isItem ? "itemSchema" : "schema")
  const described = schemas.shapeOf(schema)
  if (format === "ndjson") {
    const accept = mediaTypeOf(label).essence === "application/x-ndjson" ? undefined : `${label}, */*;q=0.8`
    return { format, item: isItem ? described : guessItem(described, format), accept }
  }
  const [items = schema] = isItem ? [] : everyAt(variantsOf(schema).flat(), "items")
  const kinds = eventKindsOf(items, schemas)
  return kinds && (isItem || kinds.some(({ holdsJson }) => holdsJson))
    ? eventsOf(kinds, schema)
    : { format, item: guessItem(described, format) }
}
