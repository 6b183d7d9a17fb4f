/** Writes operations as the entries of `Api.make`, and as aliases. */

import type { Listed, Operation } from "../operations/operations.js"
import type { Direction, Shape } from "../shapes/shape.js"
import { block, comment, key, literal, quote } from "./code.js"
import { memberName, Names } from "./identifiers.js"
import { type Notation, writeSchemas } from "./notation.js"

export const targetOf = ({ method, pathKey }: Listed): string => `${method} ${pathKey}`

const keyOf = (operation: Listed): string => quote(targetOf(operation))

/** Every shape that an operation sends or receives. */
export const shapesOf = ({ fields, querystring, body, replies }: Operation, direction: Direction): Array<Shape> =>
  (direction === "reply"
    ? [
        replies.whole,
        ...replies.byStatus.values(),
        replies.stream?.item,
        ...(replies.stream?.named?.values() ?? []),
        ...replies.errors.values(),
      ]
    : [
        body?.shape,
        querystring,
        ...Object.values(fields).flatMap((part) => [...part.values()].map(({ shape }) => shape)),
      ]
  ).filter((shape) => shape !== undefined)

const filled = (record: Readonly<Record<string, unknown>>): string | undefined => {
  const entries = Object.entries(record).filter(([, value]) => value !== undefined)
  return entries.length > 0 ? literal(Object.fromEntries(entries)) : undefined
}

export const writeEndpoint = (operation: Operation, notation: Notation, streamed: boolean): string => {
  const { path, pathKey, fields, body, replies, responseHeaders, secure, security } = operation
  const struct = (part: keyof typeof fields) =>
    fields[part].size > 0 && notation.parameters(fields[part], part === "query" ? operation.zeroBased : undefined)
  const styles = Object.entries({ ...operation.styles, body: body?.styles }).map(([part, each]) => [
    part,
    each?.size ? Object.fromEntries(each) : undefined,
  ])
  const stream = streamed || !replies.whole ? replies.stream : undefined
  const options = {
    path: path !== pathKey && quote(path),
    params: struct("params"),
    query: operation.querystring ? notation.schema(operation.querystring, "request") : struct("query"),
    headers: struct("headers"),
    body: body?.shape && notation.schema(body.shape, "request"),
    encoding: body && body.encoding !== "json" && quote(body.encoding),
    styles: filled(Object.fromEntries(styles)),
    defaultHeaders: filled({ accept: (stream ?? replies).accept, "content-type": body?.contentType }),
    response: stream
      ? notation.stream(stream)
      : replies.whole && notation.schema(replies.whole, "reply", replies.notesFor),
    responses: !stream && replies.byStatus.size > 0 && writeSchemas(replies.byStatus, notation, replies.notesFor),
    responseHeaders: responseHeaders.length > 0 && notation.responseHeaders(responseHeaders),
    errors: replies.errors.size > 0 && writeSchemas(replies.errors, notation, replies.notesFor),
    pagination: !stream && operation.pagination && literal(operation.pagination),
    secure: secure && "true",
    security: security && literal(security),
  }
  const members = Object.entries(options).flatMap(([name, code]) => (code ? `${name}: ${code}` : []))
  return `${notation.comment(operation.doc)}${keyOf(operation)}: ${block(members)}`
}

export const writeAliases = (operations: ReadonlyArray<Operation>): string => {
  const groups = new Names()
  return block(
    [...new Set(operations.flatMap(({ tags }) => tags))].map((tag) => {
      const members = operations
        .filter(({ tags }) => tags.includes(tag))
        .map((each) => `${comment(each.doc)}${key(each.alias)}: ${keyOf(each)}`)
      return `${key(groups.claim(memberName(tag) || tag))}: ${block(members)}`
    }),
  )
}
