/** Writes operations as the entries of `Api.make`, and as aliases. */
import { block, call, comment, key, literal, object, quote } from "./code.js"
import { memberName, Names } from "./names.js"
import type { Operation } from "./operations.js"
import { deferred, type Printer } from "./printer.js"
import type { Streamed } from "./replies.js"
import { type Direction, type Shape, STRING } from "./shape.js"

const keyOf = ({ method, pathKey }: Operation): string => quote(`${method} ${pathKey}`)

/** Every shape that an operation sends or receives. */
export const shapesOf = ({ fields, body, replies }: Operation, direction: Direction): Array<Shape> =>
  (direction === "reply"
    ? [replies.whole, replies.stream?.item, ...replies.errors.values()]
    : [body?.shape, ...Object.values(fields).flatMap((part) => [...part.values()].map(({ shape }) => shape))]
  ).filter((shape) => shape !== undefined)

const writeStream = ({ format, item }: Streamed, printer: Printer): string => {
  if (format === "ndjson") return call("Endpoint.ndjson", deferred(printer.schema(item)))
  // Many APIs end a stream of JSON with this mark, and few say so. It is not JSON, so it cannot be an item.
  return item === STRING
    ? "Endpoint.events()"
    : call("Endpoint.events", deferred(printer.schema(item)), literal({ until: "[DONE]" }))
}

const filled = (record: Readonly<Record<string, unknown>>): string | undefined => {
  const entries = Object.entries(record).filter(([, value]) => value !== undefined)
  return entries.length > 0 ? literal(Object.fromEntries(entries)) : undefined
}

export const writeEndpoint = (
  operation: Operation,
  { request, reply }: Record<Direction, Printer>,
  streamed: boolean,
): string => {
  const { path, pathKey, fields, body, replies, secure } = operation
  const struct = (part: keyof typeof fields) =>
    fields[part].size > 0 && deferred(call("Schema.Struct", request.fields([...fields[part]], true)))
  const styles = Object.entries({ ...operation.styles, body: body?.styles }).map(([part, each]) => [
    part,
    each?.size ? Object.fromEntries(each) : undefined,
  ])
  const stream = streamed || !replies.whole ? replies.stream : undefined
  const options = {
    path: path !== pathKey && quote(path),
    params: struct("params"),
    query: struct("query"),
    headers: struct("headers"),
    body: body?.shape && deferred(request.schema(body.shape)),
    encoding: body && body.encoding !== "json" && quote(body.encoding),
    styles: filled(Object.fromEntries(styles)),
    defaultHeaders: filled({ accept: stream ? undefined : replies.accept, "content-type": body?.contentType }),
    response: stream ? writeStream(stream, reply) : replies.whole && deferred(reply.schema(replies.whole)),
    errors:
      replies.errors.size > 0 &&
      object([...replies.errors].map(([status, shape]) => `${key(status)}: ${deferred(reply.schema(shape))}`)),
    secure: secure && "true",
  }
  const members = Object.entries(options).flatMap(([name, code]) => (code ? `${name}: ${code}` : []))
  return `${comment(operation.doc)}${keyOf(operation)}: ${block(members)}`
}

export const writeAliases = (operations: ReadonlyArray<Operation>): string => {
  const groups = new Names()
  return block(
    [...new Set(operations.flatMap(({ tags }) => tags))].map((tag) => {
      const members = operations
        .filter(({ tags }) => tags.includes(tag))
        .map((each) => `${key(each.alias)}: ${keyOf(each)}`)
      return `${key(groups.claim(memberName(tag) || tag))}: ${block(members)}`
    }),
  )
}
