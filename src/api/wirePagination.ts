import { formOfType } from "../schema/describe/alternatives.js"
import { describe } from "../schema/describe/describe.js"
import { keysOf, partAt } from "../schema/describe/paths.js"
import type { Definition } from "./definition.js"
import type { Pagination } from "./pagination.js"
import { isStreamOf } from "./streams.js"

/** An endpoint's `pagination` with the names that are on the wire, where a schema renames properties. */
export const wirePagination = ({
  pagination,
  query,
  body,
  response,
  responses = {},
}: Definition): Pagination | undefined => {
  const schema = response ?? Object.values(responses)[0]
  if (!pagination || !schema || isStreamOf(schema)) return pagination
  const reply = describe(schema, "reply")
  const inputs = { anyOf: [query, body].flatMap((each) => (each ? [describe(each, "request")] : [])) }
  const list = partAt(reply, pagination.items ? keysOf(reply, pagination.items) : [])
  const holders = {
    items: reply,
    more: reply,
    param: inputs,
    next: pagination.by === "last" ? formOfType(list, "array")?.items : reply,
  }
  const paths = Object.entries(holders).flatMap(([option, holder]) => {
    const path: unknown = Object(pagination)[option]
    return typeof path === "string" ? [[option, keysOf(holder, path).join(".")]] : []
  })
  return { ...pagination, ...Object.fromEntries(paths) }
}
