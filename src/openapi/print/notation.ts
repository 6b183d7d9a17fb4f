/** The schemas of an endpoint, written as code for a module or as types for its declarations. */
import { spelling } from "#openapi/spelling.js"
import { type ResponseHeader, writeResponseHeaders } from "../operations/responseHeaders.js"
import { END_MARK, type Streamed } from "../operations/streams.js"
import type { Scope } from "../shapes/directions.js"
import { type Direction, type Property, type Shape, STRING } from "../shapes/shape.js"
import { call, comment, key, literal, object, quote } from "./code.js"
import { deferred, SchemaPrinter } from "./schemaPrinter.js"
import { TypePrinter } from "./typePrinter.js"

/** The rest of an endpoint is plain data, which is spelled the same as a value and as a type. */
export interface Notation {
  readonly schema: (shape: Shape, direction: Direction) => string
  /** The field `zeroBased` is marked as having the default 0. */
  readonly parameters: (fields: ReadonlyMap<string, Property>, zeroBased: string | undefined) => string
  readonly stream: (stream: Streamed) => string
  readonly responseHeaders: (headers: ReadonlyArray<ResponseHeader>) => string
}

export const writeSchemas = (shapes: ReadonlyMap<string, Shape>, { schema }: Pick<Notation, "schema">): string =>
  object([...shapes].map(([name, shape]) => `${key(name)}: ${schema(shape, "reply")}`))

export const codeNotation = (scope: Scope): Notation => {
  const printers = { request: new SchemaPrinter(scope, "request"), reply: new SchemaPrinter(scope, "reply") }
  const schema: Notation["schema"] = (shape, direction) => deferred(printers[direction].schema(shape))
  return {
    schema,
    parameters: (fields, zeroBased) => deferred(call("Schema.Struct", printers.request.parameters(fields, zeroBased))),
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
}

const headerType = ({ name, reader, isList, doc }: ResponseHeader): string =>
  `${comment(doc)}readonly ${key(name)}?: ${HEADER_TYPES[reader]}${isList ? "[]" : ""} | undefined`

export const typeNotation = (scope: Scope): Notation => {
  const printers = { request: new TypePrinter(scope, "request"), reply: new TypePrinter(scope, "reply") }
  const schema: Notation["schema"] = (shape, direction) => spelling.schemaType(printers[direction].type(shape))
  const itemType = ({ format, item, named }: Streamed): string => {
    if (format === "ndjson") return printers.reply.type(item)
    if (!named) return `Endpoint.Event<${printers.reply.type(item)}>`
    return [...named].map(([name, data]) => `Endpoint.Event<${printers.reply.type(data)}, ${quote(name)}>`).join(" | ")
  }
  return {
    schema,
    parameters: (properties) => schema({ kind: "object", properties, rest: undefined }, "request"),
    stream: (stream) => `Endpoint.StreamOf<${itemType(stream)}>`,
    responseHeaders: (headers) => spelling.schemaType(`${object(headers.map(headerType), "")}, unknown`),
  }
}
