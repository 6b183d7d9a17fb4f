/** Chooses how a body is written, so that its bytes are what its `content-type` says. */
import type { Encoding } from "../api/definition.js"
import { refuse } from "../wire/faults.js"
import { isJson, mediaTypeOf } from "../wire/http/mediaType.js"

const FORM = "application/x-www-form-urlencoded"

/** Formats that JSON can never pass for. */
const NEVER_JSON = /[/+]xml$|^text\/(html|csv)$/

/** Labels under which a string is a JSON value: JSON's own, `text/plain`, and a vendor's that names no other syntax. */
const TAKES_JSON = /^$|^text\/plain$|[/+-]json(-[\d.]+)?$|\/vnd\.[^+]*$/

/** The encoding that a label asks for, given the one that the endpoint or the value would have without it. */
export const encodingUnder = (label: string | undefined, usual: Encoding, value: unknown): Encoding => {
  if (label === undefined || (usual !== "json" && usual !== "form")) return usual
  const { essence } = mediaTypeOf(label)
  if (usual === "json" && typeof value === "string") return TAKES_JSON.test(essence) ? "json" : "text"
  if (essence === FORM) return "form"
  if (essence.startsWith("multipart/")) return "multipart"
  if (NEVER_JSON.test(essence)) return refuse(`Expected a string or bytes, since the content-type is ${essence}`)
  return usual === "form" && isJson(essence) ? refuse(`Is a form, but the content-type is ${essence}`) : usual
}

/** Whether JSON may go under a label, whatever its value. */
export const suitsJson = (label: string | undefined): boolean => {
  const { essence } = mediaTypeOf(label)
  return essence !== FORM && !essence.startsWith("multipart/") && !NEVER_JSON.test(essence)
}

/** Text is written as UTF-8, which most other charsets agree with only on ASCII. */
export const inCharsetOf = (label: string | undefined, text: string): string => {
  const { charset = "utf-8" } = mediaTypeOf(label)
  const fits = /^utf-?8$/i.test(charset) || (!/^utf-?(16|32)/i.test(charset) && /^\p{ASCII}*$/u.test(text))
  return fits ? text : refuse(`Text is sent as UTF-8, but the content-type says ${charset}. Pass bytes`)
}
