import * as Effect from "effect/Effect"
import type { RawReply } from "../call/reply.js"
import { MimeError } from "../errors.js"
import { attemptNow } from "../runtime/lift.js"
import { detach } from "../transport/chunks.js"
import { Unreadable } from "../wire/faults.js"
import { decodeText, wideCharsetOfJson } from "../wire/framing/charset.js"
import { mediaTypeOf, patternsFor } from "../wire/http/mediaType.js"
import { readJson } from "../wire/json/read.js"
import { printableParserCause } from "../wire/secrets.js"
import { gather } from "../wire/values/values.js"

/** A body to be parsed. */
export interface Content {
  /** The whole body, decompressed. */
  readonly bytes: Uint8Array
  /** `type/subtype` in lower case, or `""` when the reply has no usable label. */
  readonly mimeType: string
  /** The whole label, with its parameters. */
  readonly contentType: string
  /** The body as text, by its byte-order mark or charset. */
  readonly text: () => string
  /** The body as JSON, within the depth limit. */
  readonly json: () => unknown
}

/** Gives the value of a body: at once, as a promise or as an effect. A throw or a failure becomes a `MimeError`. */
export type Parser = (content: Content) => unknown

export type ParserFor = (mimeType: string) => Parser | undefined

export const contentOf = (
  { headers, body: bytes }: RawReply,
  maxJsonDepth: number,
  parseJson?: (text: string) => unknown,
): Content => {
  const { essence, charset, label } = mediaTypeOf(headers["content-type"])
  return {
    bytes,
    mimeType: essence,
    contentType: label,
    text: () => decodeText(bytes, charset),
    json: () => readJson(decodeText(bytes, wideCharsetOfJson(bytes) ?? charset), maxJsonDepth, parseJson),
  }
}

export const json: Parser = (content) => content.json()
const text: Parser = (content) => content.text()
const bytes: Parser = (content) => detach(content.bytes)
const form: Parser = (content) => gather(new URLSearchParams(content.text()))
const multipart: Parser = async (content) =>
  gather(await new Response(detach(content.bytes), { headers: { "content-type": content.contentType } }).formData())

const KNOWN: ReadonlyArray<readonly [string, Parser]> = [
  ["application/json", json],
  ["text/json", json],
  ["+json", json],
  ["application/x-www-form-urlencoded", form],
  ["multipart/form-data", multipart],
]

const STRICT: typeof KNOWN = [
  ["text/plain", text],
  ["application/octet-stream", bytes],
]

const LENIENT: typeof KNOWN = [
  ["text/*", text],
  ["application/xml", text],
  ["+xml", text],
  ["*/*", bytes],
]

const lookUp = (table: ReadonlyMap<string, Parser>, mimeType: string): Parser | undefined =>
  table.get(mimeType) ?? table.get(patternsFor(mimeType).find((pattern) => table.has(pattern)) ?? "")

/** The most specific pattern wins, and of two equal ones the user's. */
export const makeParserFor = (pairs: Iterable<readonly [string, Parser]>, strict: boolean): ParserFor => {
  const own = Array.from(
    pairs,
    ([pattern, parser]) =>
      [
        pattern
          .trim()
          .toLowerCase()
          .replace(/^\*(\/\*)?\+/, "+"),
        parser,
      ] as const,
  )
  const table = new Map([...KNOWN, ...(strict ? [] : LENIENT), ...own])
  const lastResort = new Map(STRICT)
  return (mimeType) => lookUp(table, mimeType) ?? lastResort.get(mimeType)
}

export const toMimeError = (target: string, status: number, mimeType: string, thrown: unknown): MimeError =>
  thrown instanceof Unreadable
    ? new MimeError({ target, status, mimeType, reason: thrown.reason, detail: thrown.message, body: thrown.text })
    : new MimeError({
        target,
        status,
        mimeType,
        reason: "Malformed",
        detail: "its parser failed",
        cause: printableParserCause(thrown),
      })

/** Fails with whatever the parser threw. */
export const runParser = (parserFor: ParserFor, content: Content): Effect.Effect<unknown, unknown> => {
  const parser = parserFor(content.mimeType)
  if (!parser) return Effect.fail(new Unreadable("Unsupported", "the strict parser does not list this type"))
  return attemptNow(() => parser(content))
}
