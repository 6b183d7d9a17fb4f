/**
 * Reads the extensions by which a document says how an operation is paged.
 *
 * The first of `x-pagination`, `x-ms-pageable`, `x-speakeasy-pagination` and `x-fern-pagination` counts. One that
 * cannot be used gives a warning. Speakeasy's `numPages` is not read.
 */
import { findMalformed, type Pagination } from "../../api/pagination.js"
import type { Node } from "../document/nodes.js"
import type { Operation } from "../operations/operations.js"
import { findItems, firstsOf, type Input, inputsOf, pageOf, wordOf } from "./pageFields.js"

/** What an extension says, in the words of `pagination`, or why it cannot be said. `undefined` is a single page. */
type Reader = (node: Node, operation: Operation) => Readonly<Record<string, unknown>> | string | undefined

/** A JSONPath or an expression of Fern's as a dotted path. Anything else gives `""`, which is malformed. */
const dotted = (text: string | undefined): string | undefined => {
  if (text === undefined) return undefined
  const path = /^\$(?:request|response)?((?:\.[^.[\]*]+|\[(?:'[^']+'|"[^"]+")\])*)$/.exec(text)?.[1]
  return path === "" ? undefined : (path?.replace(/\[.(.*?).\]/g, ".$1").slice(1) ?? "")
}

const itemsOf = (results: Node, operation: Operation): string | undefined =>
  results.exists ? dotted(results.text) : findItems(pageOf(operation))?.items

const azure: Reader = (node, { method }) => {
  const next = node.get("nextLinkName").text
  if (!next) return undefined
  const isSameCall = method === "GET" && /(^|Next)$/.test(node.get("operationName").text ?? "")
  return isSameCall
    ? { by: "url", next, items: node.get("itemName").text ?? "value" }
    : "its next page needs another operation"
}

const speakeasy: Reader = (node, operation) => {
  const [type, outputs] = [node.get("type").text, node.get("outputs")]
  const items = itemsOf(outputs.get("results"), operation)
  if (type === "url") return { by: "url", next: dotted(outputs.get("nextUrl").text), items }
  const input = node
    .get("inputs")
    .items()
    .find((each) => /^(page|offset|cursor)$/.test(each.get("type").text ?? ""))
  const [by, param] = [input?.get("type").text, input?.get("name").text]
  if (input?.get("in").text === "requestBody" && operation.fields.query.has(param ?? ""))
    return `its query has "${param}" too`
  if (by !== "cursor") return { by, param, items }
  const cursor = outputs.get("nextCursor").text
  const [, list, field] = /^(.*)\[(?:-1:?|\(@\.length ?- ?1\))\](\..+)$/.exec(cursor ?? "") ?? []
  return field
    ? { by: "last", param, next: dotted(`$${field}`), items: dotted(list) }
    : { by, param, next: dotted(cursor), items }
}

const fern: Reader = (given, operation) => {
  const node = given.value === true ? (given.target("#")?.get("x-fern-pagination") ?? given) : given
  const at = (name: string): string | undefined => dotted(node.get(name).text)
  const paths = { items: itemsOf(node.get("results"), operation), more: at("has-next-page") }
  if (at("next_uri")) return { by: "url", next: at("next_uri"), ...paths }
  if (at("cursor")) return { by: "cursor", param: at("cursor"), next: at("next_cursor"), ...paths }
  // Its `offset` counts pages or items, which only the name tells.
  const word = wordOf(at("offset") ?? "")
  const by = /offset|skip|start/.test(word) ? "offset" : word.includes("page") ? "page" : undefined
  return by ? { by, param: at("offset"), ...paths } : "it does not say whether it counts pages or items"
}

const READERS: Readonly<Record<string, Reader>> = {
  "x-pagination": ({ value }) => Object(value),
  "x-ms-pageable": azure,
  "x-speakeasy-pagination": speakeasy,
  "x-fern-pagination": fern,
}

/** The extension that an operation has, if it has one. */
export const extensionOf = ({ node }: Operation): string | undefined =>
  Object.keys(READERS).find((name) => node.get(name).exists)

/** Other generators' extensions leave the first number to the parameter. */
const firstIn = (by: unknown, input: Input | undefined): object => {
  const [first] = input && (by === "page" || by === "offset") ? firstsOf(input) : []
  return first === 1 || (first === 0 && by === "page") ? { first } : {}
}

const isFirstInDoubt = (input: Input): boolean => {
  const firsts = firstsOf(input)
  return firsts.length > 1 || (firsts.length === 0 && input.schema?.get("minimum").value === 0)
}

/** Warns of an extension that cannot be used. */
export const readExtension = (operation: Operation, name: string): Pagination | undefined => {
  const node = operation.node.get(name).resolved()
  const read = node.value === false ? undefined : READERS[name]?.(node, operation)
  if (read === undefined) return undefined
  const leaveOut = (why: string): undefined => void node.warn(`${why}, so the endpoint has no pagination`, "pagination")
  if (typeof read === "string") return leaveOut(read)
  const input = inputsOf(operation).find(({ path }) => path === read.param)
  const given = Object.entries({ ...read, ...(!("first" in read) && firstIn(read.by, input)) })
  const pagination = Object.fromEntries(given.filter(([, value]) => value !== undefined))
  const problem = findMalformed(pagination)
  if (problem) return leaveOut(problem)
  if (read.param && !input) return leaveOut(`neither its query nor its body has "${read.param}"`)
  if (name !== "x-pagination" && read.by === "page" && input && isFirstInDoubt(input))
    return leaveOut(`"${input.path}" may count from 0 or from 1`)
  return pagination as unknown as Pagination // it is not malformed
}
