/** The schemas of an endpoint, written as code for a module or as types for its declarations. */
import { spelling } from "#openapi/spelling.js"
import { type ResponseHeader, writeResponseHeaders } from "../operations/responseHeaders.js"
import { END_MARK, type Streamed } from "../operations/streams.js"
import type { Notes } from "../shapes/notes.js"
import { type Direction, type Property, type Shape, STRING } from "../shapes/shape.js"
import { call, comment, key, literal, object, quote } from "./code.js"
import type { Declarations } from "./declarations.js"
import { SchemaPrinter } from "./schemaPrinter.js"
import { TypePrinter } from "./typePrinter.js"

/** The rest of an endpoint is plain data, which is spelled the same as a value and as a type. */
export interface Notation {
  /** Only the types have doc comments, since an editor shows those. */
  readonly comment: (text: string | undefined) => string
  readonly schema: (shape: Shape, direction: Direction, notes?: () => Notes) => string
  /** The field `zeroBased` is marked as having the default 0. */
  readonly parameters: (fields: ReadonlyMap<string, Property>, zeroBased: string | undefined) => string
  readonly stream: (stream: Streamed) => string
  readonly responseHeaders: (headers: ReadonlyArray<ResponseHeader>) => string
}

export const writeSchemas = (
  shapes: ReadonlyMap<string, Shape>,
  { schema }: Pick<Notation, "schema">,
  notesFor: (name: string) => Notes = () => ({}),
): string => object([...shapes].map(([name, shape]) => `${key(name)}: ${schema(shape, "reply", () => notesFor(name))}`))

export const codeNotation = (scope: Declarations): Notation => {
  const printers = { request: new SchemaPrinter(scope, "request"), reply: new SchemaPrinter(scope, "reply") }
  const schema: Notation["schema"] = (shape, direction, notes) =>
    printers[direction].schema(scope.adapters[direction].value(shape), notes)
  return {
    comment: () => "",
    schema,
    parameters: (fields, zeroBased) =>
      printers.request.parameters(scope.adapters.request.properties(fields), zeroBased),
    stream: ({ format, item, named, until }) => {
      if (format === "ndjson") return call("Endpoint.ndjson", schema(item, "reply"))
      const options = literal({ until: until ?? END_MARK })
      if (named) return call("Endpoint.namedEvents", writeSchemas(named, { schema }), options)
      return item === STRING && until === undefined
        ? "Endpoint.events()"
        : call("Endpoint.events", schema(item, "reply"), options)
    },
    responseHeaders: (headers) => writeResponseHeaders(headers, printers.reply.define),
  }
}

const HEADER_TYPES: Readonly<Record<ResponseHeader["reader"], string>> = {
  toText: "string",
  toNumber: "number",
  toInteger: "number",
  toBigInt: "bigint",
  toBoolean: "boolean",
  toHeaderDate: "Date",
}

const headerType = ({ name, reader, isList, doc }: ResponseHeader): string => {
  const value = `${HEADER_TYPES[reader]}${isList ? "[]" : ""} | undefined`
  return `${comment(doc)}${key(name)}: Schema.optional<${spelling.schemaType(value, "string")}>`
}

/** The type of a reply's body, or of a value in a stream. */
export const replyType = (scope: Declarations, shape: Shape): string =>
  new TypePrinter(scope, "reply").type(scope.adapters.reply.value(shape))

/** The type of a stream's items. */
export const itemType = (scope: Declarations, { format, item, named }: Streamed): string => {
  if (format === "ndjson") return replyType(scope, item)
  if (!named) return `Endpoint.Event<${replyType(scope, item)}>`
  return [...named].map(([name, data]) => `Endpoint.Event<${replyType(scope, data)}, ${quote(name)}>`).join(" | ")
}

export const typeNotation = (scope: Declarations): Notation => {
  const printers = { request: new TypePrinter(scope, "request", true), reply: new TypePrinter(scope, "reply") }
  const schema: Notation["schema"] = (shape, direction) =>
    printers[direction].schemaType(scope.adapters[direction].value(shape))
  return {
    comment,
    schema,
    parameters: (properties) => schema({ kind: "object", properties, rest: undefined }, "request"),
    stream: (stream) => `Endpoint.StreamOf<${itemType(scope, stream)}>`,
    responseHeaders: (headers) => `Schema.Struct<${object(headers.map(headerType), "")}>`,
  }
}
