/** Puts `REDACTED` in the place of each secret in a text, and leaves every other character as it is. */
import { endOfString } from "../../wire/json/read.js"
import { SHORTEST_TOKEN } from "../../wire/secrets.js"
import { toByteString } from "../../wire/urls/url.js"
import { escapeRegExp } from "../../wire/values/patterns.js"
import { MAX_TEXTS, type Secrets } from "./secrets.js"

const REDACTED = "REDACTED"

/** How deep a search goes into the values that hold another format, as a string may hold JSON. */
const MAX_LEVELS = 4

const NAME = /^[\w.-]{1,200}$/

/** No plain word and no number. */
const TOKEN = /^(?![A-Za-z_]{0,19}$|[\d.-]+$)[^\s"\\]{8,}$/

/** What JSON never has outside its strings. */
const NOT_JSON = /[^\s\d,:.+\-Eaeflnrstu]/

/** How a format writes a named value: all that comes before the value, with the name as its group, and the value. */
type Notation = readonly [opening: RegExp, value: RegExp]

const QUERY: Notation = [/(?<![^\s?&;#,])([^\s=?&;#,"<>]{1,200})=(?!")/g, /[^\s&#"<>]+/y]

const NOTATIONS: ReadonlyArray<Notation> = [
  QUERY,
  // A part of a multipart body.
  [/^content-disposition:.{0,200}?\bname="([^"]{1,200})".{0,500}\r\n(?:.{1,500}\r\n){0,9}\r\n/gim, /.*?(?=\r\n--|$)/sy],
  // An attribute of XML, and all that is inside an element.
  [/\s([\w:.-]{1,200})="/g, /[^"]+/y],
  [/<([\w:.-]{1,200})(?:\s[^<>]{0,500})?(?<!\/)>/g, /(?<=<([\w:.-]+)(?:\s[^<>]*)?>).*?(?=<\/\1>|$)/sy],
  // In YAML or in headers: the rest of a line, or else the lines below it that are indented further.
  [/^[ \t-]{0,200}([\w.-]{1,200}):(?: |$)/gm, /(?<=^([ \t]*)\S.*)(?:[|>][\d+-]*)?(?:\s*\n\1[ \t-].*)+|.+/my],
  // A mapping on one line of YAML, and JSON inside another format.
  [/[{,] ?([\w.-]{1,200}): /g, /"[^"]*"|'[^']*'|[^,}\n]+/y],
  [/"([\w.-]{1,200})" ?: ?"/g, /[^"\\]*(?:\\.[^"\\]*)*/y],
]

const inNotation = (text: string, [opening, value]: Notation, isSecret: (name: string) => boolean): string => {
  let [result, copied] = ["", 0]
  for (const { 0: before, 1: name = "", index } of text.matchAll(opening)) {
    if (index < copied || !isSecret(name)) continue
    const start = index + before.length
    value.lastIndex = start
    const length = value.exec(text)?.[0].length
    if (!length) continue
    result += text.slice(copied, start) + REDACTED
    copied = start + length
  }
  return result + text.slice(copied)
}

const fromQuery = (written: string): string => new URLSearchParams(`=${written}`).get("") ?? written

const toQuery = (text: string): string => String(new URLSearchParams([["", text]])).slice(1)

/** A text as it is written in a URL, a form, JSON and XML, and as its bytes. */
const spellingsOf = (text: string): Array<string> => {
  const inForm = toQuery(text)
  const inJson = JSON.stringify(text).slice(1, -1)
  const inUrl = inForm.replaceAll("+", "%20").replace(/%(21|27|28|29|7E)/g, (code) => decodeURIComponent(code))
  return [text, inForm, inUrl, inJson, inJson.replaceAll("/", "\\/"), text.replaceAll("&", "&amp;"), toByteString(text)]
}

const asWord = (text: string): RegExp => new RegExp(`(?<![A-Za-z\\d])${escapeRegExp(text)}(?![A-Za-z\\d])`, "g")

/** What a JSON string stands for, or its characters if it is malformed. */
const textOf = (literal: string): string => {
  try {
    return literal.includes("\\") ? JSON.parse(literal) : literal.slice(1, -1)
  } catch {
    return literal.slice(1, -1)
  }
}

export class Redactor {
  private readonly long: ReadonlyArray<string>
  /** A short secret may be a part of any word, so it is replaced only where it stands alone. */
  private readonly short: ReadonlyArray<RegExp>

  constructor(private readonly secrets: Secrets) {
    const spellings = (isLong: boolean): Array<string> => [
      ...new Set(secrets.texts.filter(({ length }) => length >= SHORTEST_TOKEN === isLong).flatMap(spellingsOf)),
    ]
    this.long = spellings(true)
    this.short = spellings(false).map(asWord)
  }

  /** The value of a header. */
  named(name: string, value: string): string {
    return this.secrets.isName(name) ? REDACTED : this.text(value)
  }

  /** A body or a value in any format. */
  text(text: string, level = 0): string {
    if (level > MAX_LEVELS) return REDACTED
    return /^\s*(\{|\[)/.test(text) && text.includes('"') ? this.json(text, level) : this.plain(text, level)
  }

  /** A URL without its user. A short word of the endpoint's own `path` is kept, even if it is also a password. */
  url({ origin, pathname, search }: URL, path: string): string {
    const words = path.split("/").filter(({ length }) => length < SHORTEST_TOKEN)
    const segments = pathname.split("/").map((segment) => (words.includes(segment) ? segment : this.text(segment)))
    return origin + this.withoutLong(segments.join("/")) + this.text(search)
  }

  private plain(text: string, level: number): string {
    const known = this.short.reduce((clean, word) => clean.replace(word, REDACTED), this.withoutLong(text))
    if (!/[=<:]/.test(known)) return known
    const isInQuery = (name: string): boolean => name === "code" || this.secrets.isName(fromQuery(name))
    return NOTATIONS.reduce(
      (clean, notation) => inNotation(clean, notation, notation === QUERY ? isInQuery : this.secrets.isName),
      known
        .replace(/(?<=:\/\/)[^\s/?#@"]{1,500}@/g, `${REDACTED}@`)
        .replace(/(?<==)[^\s=&#"<>]+/g, (value) => this.escaped(value, level)),
    )
  }

  /** A query value may hold a URL or JSON. */
  private escaped(written: string, level: number): string {
    const value = /%(3D|22|40)/i.test(written) && fromQuery(written)
    const clean = value && this.text(value, level + 1)
    return clean && clean !== value ? toQuery(clean) : written
  }

  private withoutLong(text: string): string {
    return this.long.reduce((clean, secret) => clean.replaceAll(secret, REDACTED), text)
  }

  /** It changes strings in place, since parsing would round large numbers and fail on a body that is cut short. */
  private json(text: string, level: number): string {
    const [token, colon] = [/["{}[\]]/g, /\s*:/y]
    const found = new Set(this.long)
    let [result, copied, depth, previous] = ["", 0, 0, ""]
    let [end, isJson] = [0, true]
    /** The depth of the secret name whose value is being read. */
    let secretDepth = Number.POSITIVE_INFINITY
    for (let next = token.exec(text); next; next = token.exec(text)) {
      isJson &&= !NOT_JSON.test(text.slice(end, next.index))
      end = next[0] === '"' ? endOfString(text, next.index) + 1 : next.index + 1
      if (next[0] !== '"') {
        depth += "{[".includes(next[0]) ? 1 : -1
        if (depth < secretDepth) secretDepth = Number.POSITIVE_INFINITY
        continue
      }
      token.lastIndex = colon.lastIndex = end
      const value = textOf(text.slice(next.index, token.lastIndex))
      // In `{ "name": "DB_PASSWORD", "value": "…" }`, the name is the text before.
      const name = value === "value" && NAME.test(previous) && !this.secrets.isName(value) ? previous : value
      previous = value
      if (colon.test(text)) {
        if (depth <= secretDepth) secretDepth = this.secrets.isName(name) ? depth : Number.POSITIVE_INFINITY
        continue
      }
      if (depth === secretDepth && found.size < MAX_TEXTS) found.add(value)
      const clean = depth >= secretDepth ? REDACTED : this.text(value, level + 1)
      if (clean === value) continue
      result += text.slice(copied, next.index) + JSON.stringify(clean)
      copied = token.lastIndex
    }
    // A secret may also be a key, or be repeated in another value. One that is a plain word would garble those.
    const tokens = [...found].filter((each) => TOKEN.test(each))
    const whole = tokens.reduce((clean, each) => clean.replaceAll(each, REDACTED), result + text.slice(copied))
    // A line of a log may start as JSON does.
    return isJson && !NOT_JSON.test(text.slice(end)) ? whole : this.plain(whole, level)
  }
}
