/**
 * The headers of an operation's successes, as a `responseHeaders` that never fails a call.
 *
 * One that is missing or of the wrong type is `undefined`. Enums and limits are not checked.
 */
import { isToken } from "../../wire/http/headers.js"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import type { Flags } from "../flags/adapter.js"
import { call, docOf, key, object } from "../print/code.js"
import type { Define } from "../print/spelling.js"
import { successesOf } from "./replies.js"

export interface ResponseHeader {
  readonly name: string
  /** The snippet that reads its text. */
  readonly reader: "toText" | "toNumber" | "toInteger" | "toBigInt" | "toBoolean" | "toHeaderDate"
  /** Whether it holds several values, with commas between them. */
  readonly isList: boolean
  readonly doc: string | undefined
}

/** The schema that states the type, behind references and behind a combinator that adds no other type but `null`. */
const typed = (given: Node, depth = 0): Node => {
  const schema = given.resolved()
  if (schema.get("type").exists || depth > 8) return schema
  const [only, ...others] = ["allOf", "oneOf", "anyOf"]
    .flatMap((keyword) => (Array.isArray(schema.get(keyword).value) ? schema.get(keyword).items() : []))
    .map((part) => typed(part, depth + 1))
    .filter((part) => typesOf(part).length > 0)
  return only && others.length === 0 ? only : schema
}

const typesOf = (schema: Node): Array<unknown> =>
  [schema.get("type").value ?? []].flat().filter((type) => type !== "null")

const readerOf = (schema: Node, flags: Flags): ResponseHeader["reader"] => {
  const [type, ...others] = typesOf(schema)
  const format = schema.get("format").text ?? ""
  if (type === "object" || type === "array") schema.warn("a reply's header with such a structure is given as text")
  if (others.length > 0) return "toText"
  if (type === "integer") return flags.int64 === "bigint" && /^u?int64$/.test(format) ? "toBigInt" : "toInteger"
  if (type === "string" && flags.dates && format === "date-time") return "toHeaderDate"
  return type === "number" ? "toNumber" : type === "boolean" ? "toBoolean" : "toText"
}

const readHeader = (name: string, header: Node, flags: Flags): ResponseHeader => {
  if (header.get("content").exists) header.warn("a reply's header with a media type is given as text")
  // In Swagger 2.0 a header has the keywords of its schema in itself.
  const schema = typed(header.get("schema").exists ? header.get("schema") : header)
  const isList =
    typesOf(schema).join() === "array" &&
    (header.get("collectionFormat").text ?? "csv") === "csv" &&
    // A cookie's date has a comma in it.
    name.toLowerCase() !== "set-cookie"
  return { name, reader: readerOf(isList ? typed(schema.get("items")) : schema, flags), isList, doc: docOf(header) }
}

/** A header to which two statuses give different types is text. */
export const readResponseHeaders = (responses: Node, flags: Flags): Array<ResponseHeader> => {
  const found = new Map<string, ResponseHeader>()
  const statuses = isFields(responses.value) ? responses.entries().map(([status, node]) => ({ status, node })) : []
  for (const { node } of successesOf(statuses)) {
    const headers = node.resolved().get("headers")
    for (const [name, given] of isFields(headers.value) ? headers.entries() : []) {
      if (!isToken(name)) given.warn("no header can have this name, so it is left out")
      const definition = given.resolved()
      // OpenAPI says to ignore a description of Content-Type.
      if (!isToken(name) || !definition.exists || name.toLowerCase() === "content-type") continue
      const header = readHeader(name, definition, flags)
      const first = found.get(name.toLowerCase()) ?? header
      const agrees = first.reader === header.reader && first.isList === header.isList
      found.set(name.toLowerCase(), agrees ? first : { ...first, reader: "toText", isList: false })
    }
  }
  return [...found.values()]
}

const schemaOf = ({ reader, isList }: ResponseHeader, define: Define): string => {
  const read = define(reader)
  const schema = call(define("header"), isList ? call(define("listOf"), read) : read)
  const name = `${reader.replace(/^to./, (start) => start.slice(2).toLowerCase())}${isList ? "List" : ""}Header`
  return define(name, schema)
}

/** It is not suspended, since a call must see the names in it to match them in any case. */
export const writeResponseHeaders = (headers: ReadonlyArray<ResponseHeader>, define: Define): string =>
  call("Schema.Struct", object(headers.map((each) => `${key(each.name)}: ${schemaOf(each, define)}`)))
