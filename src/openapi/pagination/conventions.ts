/**
 * Infers how an operation is paged from the usual names. A wrong guess would lose items, so each needs evidence.
 *
 * The first of these that fits is taken:
 *
 * - A token that the reply gives, such as `nextPageToken`, `continue` or a cursor (Google, Kubernetes, Slack).
 * - A URL in the reply, such as `@odata.nextLink`, `next` or `links.next` (OData, Django REST framework, HAL).
 * - `starting_after`, or `after` with `has_more` (Stripe, OpenAI).
 * - A `Link` header (GitHub).
 * - `page`, if a default, a minimum of 1 or its description gives the first number (Gitea, Spring).
 * - `offset`, `skip` or `start`, beside a limit (SCIM).
 *
 * A reply with two lists leaves a doubt. Of a POST only a token is inferred. A page number inside an object parameter,
 * such as Spring's `pageable`, is not supported.
 */
import type { Pagination } from "../../api/pagination.js"
import type { Operation } from "../operations/operations.js"
import { alternatives, type Shape } from "../shapes/shape.js"
import {
  type Field,
  fieldsOf,
  findItems,
  firstsOf,
  fits,
  type Input,
  inputsOf,
  isFlag,
  isNumber,
  isText,
  outputsOf,
  pageOf,
} from "./pageFields.js"

interface Evidence {
  readonly operation: Operation
  readonly inputs: ReadonlyArray<Input>
  readonly outputs: ReadonlyArray<Field>
  readonly item: Shape
}

type Convention = (evidence: Evidence) => Pagination | undefined

const named = <F extends Field>(
  fields: ReadonlyArray<F>,
  names: RegExp,
  test: (field: F) => boolean = () => true,
): F | undefined => fields.find((field) => names.test(field.word) && test(field))

const hasUrlFormat = ({ shape }: Field): boolean =>
  alternatives(shape).some((form) => form.kind === "scalar" && /^(uri|url|uri-reference)$/.test(form.format ?? ""))

/** Whether a field that is called `next` or `next_page` holds a URL. Django REST framework's has `previous` and `results` beside it. */
const holdsUrl = (field: Field, outputs: ReadonlyArray<Field>): boolean =>
  hasUrlFormat(field) ||
  /(^|\.)_?links\./.test(field.path) ||
  /\b(ur[li]|link)\b/i.test(field.doc) ||
  (!/\b(cursor|token)\b/i.test(field.doc) &&
    ["previous", "results"].every((name) => outputs.some(({ path }) => path === name)))

const TOKEN =
  /^((next|start|starting|pagination)?(page)?(token|cursor)|continuationtoken|continue|(next)?marker|after|page)$/

/** Whether a field of the reply is what to send as this input. One of the same name may only repeat what was sent. */
const isCursorFor = (input: Input, output: Field, outputs: ReadonlyArray<Field>): boolean => {
  if (!fits(output, input) || holdsUrl(output, outputs)) return false
  const { word } = output
  if (word === `next${input.word}`) return true
  if (word === input.word) return /^(next|continu)/.test(word) || /\b(next|subsequent)\b/i.test(output.doc)
  if (input.word === "page" || input.word === "token") return false
  if (word === "next") return /\b(cursor|token)\b/i.test(output.doc) || named(outputs, MORE, isFlag) !== undefined
  return /^(next(page)?(token|cursor)|endcursor)$/.test(word)
}

/** Google's `pageToken`, the `continue` of Kubernetes, and their like. */
const byCursor: Convention = ({ inputs, outputs }) => {
  for (const input of inputs.filter((each) => TOKEN.test(each.word) && (each.word !== "page" || isText(each)))) {
    const output = outputs.find((each) => isCursorFor(input, each, outputs))
    if (output) return { by: "cursor", param: input.path, next: output.path }
  }
  return undefined
}

/** OData's `@odata.nextLink`, Django REST framework's `next`, and the links of JSON:API and HAL. */
const byUrl: Convention = ({ outputs }) => {
  const texts = outputs.filter(isText)
  const output =
    named(texts, /^(odata)?next(page|records)?(link|ur[li]|href)$/) ??
    named(texts, /^next(page)?$/, (field) => holdsUrl(field, outputs)) ??
    texts.find(({ path }) => /(^|\.)next\.href$/.test(path))
  return output && { by: "url", next: output.path }
}

/** An `after` may also be a time, or a number in a sequence. */
const mayBeId = ({ doc }: Input): boolean =>
  !/\b(time|date|timestamp)\b/i.test(doc) && (doc.trim() === "" || /\b(ids?|identifier|cursor)\b/i.test(doc))

/** Stripe's `starting_after`, and OpenAI's `after`. */
const byLast: Convention = ({ inputs, outputs, item }) => {
  const input = named(inputs, /^startingafter$/) ?? (named(outputs, MORE, isFlag) && named(inputs, /^after$/))
  if (!input || (input.word === "after" && !mayBeId(input))) return undefined
  const id = named(fieldsOf(item), /^id$/, (field) => fits(field, input))
  if (id) return { by: "last", param: input.path, next: id.path }
  const lastId = named(outputs, /^lastid$/, (field) => fits(field, input))
  return lastId && { by: "cursor", param: input.path, next: lastId.path }
}

const PAGE = /^(page(number|num|no|index)?|currentpage)$/
const SIZE = /^(limit|perpage|pagesize|size|count|top|take|rows|max\w*|pagelimit|itemsperpage)$/

/** A `Link` header has other uses too, so it must speak of pages, or else the operation must take something that selects one. */
const byLink: Convention = ({ operation, inputs }) => {
  const header = operation.responseHeaders.find(({ name }) => name.toLowerCase() === "link")
  const isPaged = inputs.some(({ word }) => PAGE.test(word) || SIZE.test(word) || TOKEN.test(word))
  return header && (header.doc ? /\b(next|pagin|pages\b)/i.test(header.doc) : isPaged) ? { by: "link" } : undefined
}

/** Spring counts from 0, and its pages are known by their fields. */
const byPage: Convention = ({ inputs, outputs }) => {
  const input = named(inputs, PAGE, isNumber)
  if (!input) return undefined
  const isSpring = ["content", "number", "totalElements"].every((name) => outputs.some(({ path }) => path === name))
  const [first = isSpring ? 0 : undefined, other] = firstsOf(input)
  if (other !== undefined || (first !== 0 && first !== 1)) return undefined
  return { by: "page", param: input.path, first }
}

/** Some APIs count pages, bytes or hours under these names. */
const byOffset: Convention = ({ inputs, outputs }) => {
  const input = named(inputs, /^((page)?offset|skip|start(index|at)?)$/, isNumber)
  if (!input || !named(inputs, SIZE, isNumber)) return undefined
  // A server that gives the next offset may skip rows, and each has its own way to end the list.
  if (outputs.some(({ word }) => word === `next${input.word}`)) return undefined
  if (
    /page (number|index|offset)|(number of|which) pages?|pages to skip|\b(bytes?|time|timestamp|date|zone|id)\b/i.test(
      input.doc,
    )
  )
    return undefined
  const [first = input.word.startsWith("start") ? undefined : 0, other] = firstsOf(input)
  if (other !== undefined || (first !== 0 && first !== 1)) return undefined
  return { by: "offset", param: input.path, ...(first === 1 && { first }) }
}

const MORE = /^(hasmore(pages|results|items)?|hasnext(page)?)$/

// What a server says of the next page comes before what a client can count.
const CONVENTIONS = [byCursor, byUrl, byLast, byLink, byPage, byOffset]

export const inferPagination = (operation: Operation): Pagination | undefined => {
  // A search may be a POST. Only a cursor shows that it is one, and no write.
  const conventions =
    operation.method === "GET" ? CONVENTIONS : /^(POST|QUERY)$/.test(operation.method) ? [byCursor] : []
  const page = pageOf(operation)
  const found = conventions.length > 0 && findItems(page)
  if (!found) return undefined
  const { item, ...items } = found
  const inputs = inputsOf(operation).filter(({ isInBody }) => !isInBody || operation.method !== "GET")
  const evidence = { operation, inputs, outputs: outputsOf(page), item }
  const pagination = conventions.map((convention) => convention(evidence)).find(Boolean)
  const more = named(evidence.outputs, MORE, isFlag)
  return pagination && { ...pagination, ...items, ...(more && { more: more.path }) }
}

/** The query parameter that counts pages from 0, if there is one. */
export const zeroBasedIn = (operation: Operation): string | undefined =>
  inputsOf(operation).find(
    (input) => !input.isInBody && input.word.includes("page") && isNumber(input) && firstsOf(input).join() === "0",
  )?.path
