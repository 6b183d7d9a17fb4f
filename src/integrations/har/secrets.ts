/** Finds what is secret in one exchange: the names, and the texts that a server might repeat under other names. */
import * as Redacted from "effect/Redacted"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type { Call } from "../../call/call.js"
import { isPairs } from "../../call/parts.js"
import { fullUrl } from "../../transport/outgoing.js"
import type { HeaderRecord } from "../../wire/http/headers.js"
import { SHORTEST_SECRET, SHORTEST_TOKEN } from "../../wire/secrets.js"
import { pairsIn } from "../../wire/urls/url.js"

// `SECRET_NAME` would also take `author` and `assignee`, so these go by words.
const ANY_WORD =
  /(^| )(o?auth|authorization|bearer|jwt|t?otp|pwd|cv[cv]|[cx]srf|passphrase|passcode|assertion|verifier|dsn|connection string|(recovery|backup) codes?|(api|access|secret|private) ?keys?)( |$)|(cookie|credential|passw(or)?d|secret|signature|token)s?( |$)/
const LAST_WORD = /(^| )(keys?|pass|sig|hmac|sid|\w*session( ?id)?)$/

/** What describes a secret, as `token_type` does, and the keys and tokens that are none. */
const HARMLESS =
  / (type|method|algorithm|status|scopes?|at)$|(idempotency|public|sort|partition) keys?$|(page|continuation) token$/

const wordsOf = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3 $2$4")
    .toLowerCase()
    .replace(/[^\p{L}]+/gu, " ")
    .trim()

const isUsualName = (words: string): boolean => (ANY_WORD.test(words) || LAST_WORD.test(words)) && !HARMLESS.test(words)

/** `card_pin`, `cardPin` and `Card-Pin` are one name. */
const plain = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, "")

/** Each text is looked for in every other. So of the values that only their names make secret, only so many are. */
export const MAX_TEXTS = 100

const MAX_DEPTH = 256

const fromBase64 = (text: string): string => {
  try {
    return new TextDecoder().decode(Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0)))
  } catch {
    return ""
  }
}

export class Secrets {
  private readonly names: Set<string>
  private readonly verdicts = new Map<string, boolean>()
  private readonly found = new Set<string>()

  constructor(redact: ReadonlyArray<string>, call: Call, request: Request, setCookie: ReadonlyArray<string>) {
    const { chain, route, input, tally } = call.context?.() ?? {}
    const places = (chain?.places ?? []).flatMap((place) => /^(?:header|query) (.*)/s.exec(place)?.[1] ?? [])
    this.names = new Set([...redact, ...places].map(plain))
    for (const { headers } of [request, ...(tally?.attempts ?? [])]) this.findInHeaders(headers ?? {})
    for (const [name, value] of pairsIn(fullUrl(request))) if (this.isName(name)) this.found.add(value)
    for (const line of setCookie) this.findInCookies(line.split(";", 1))
    this.findInValue([route?.givenHeaders, route?.endpoint.defaultHeaders, input], "", 0)
  }

  /** Whether the value under a name is secret. In `user[pin]` and `user.pin`, each part counts as a name too. */
  readonly isName = (name: string): boolean => {
    const verdict =
      this.verdicts.get(name) ??
      [name, ...name.split(/[.:[\]]/)].some((part) => this.names.has(plain(part)) || isUsualName(wordsOf(part)))
    this.verdicts.set(name, verdict)
    return verdict
  }

  /** The longest first, since one may hold another. */
  get texts(): Array<string> {
    return [...this.found].filter(({ length }) => length >= SHORTEST_SECRET).sort((a, b) => b.length - a.length)
  }

  private findInHeaders(headers: HeaderRecord): void {
    for (const [name, value] of Object.entries(headers)) {
      if (name === "cookie") this.findInCookies(value.split(";"))
      else if (this.isName(name)) this.found.add(value.replace(/^\w+ /, ""))
      if (!/^Basic /i.test(value) || !this.isName(name)) continue
      // Some APIs take a key as the user, with no password or a dummy one.
      const [user = "", ...rest] = fromBase64(value.slice("Basic ".length)).split(":")
      const password = rest.join(":")
      this.found.add(password.length >= SHORTEST_SECRET ? password : user)
    }
  }

  /** A short value is a setting, such as a language. */
  private findInCookies(pairs: ReadonlyArray<string>): void {
    for (const pair of pairs) {
      const value = pair.slice(pair.indexOf("=") + 1).replace(/^[\s"]+|"\s*$/g, "")
      if (value.length >= SHORTEST_TOKEN || (value && this.isName(pair.split("=", 1).join()))) this.found.add(value)
    }
  }

  private findInValue(value: unknown, name: string, depth: number, isMarked = false): void {
    if (depth > MAX_DEPTH || ArrayBuffer.isView(value)) return
    if (Redacted.isRedacted(value)) {
      const held: unknown = Redacted.value(value)
      if (typeof held === "string" && held.length < SHORTEST_SECRET) this.verdicts.set(name, true)
      this.findInValue(held, name, depth + 1, true)
    } else if (typeof value === "string") {
      if (isMarked || (this.found.size < MAX_TEXTS && this.isName(name))) this.found.add(value)
    } else if (Array.isArray(value)) {
      for (const item of value) this.findInValue(item, name, depth + 1, isMarked)
    } else if (typeof value === "object" && value !== null && !(Symbol.asyncIterator in value)) {
      const hasPairs = isPairs(value) && "get" in value
      for (const [key, part] of hasPairs ? value : Object.entries(value))
        this.findInValue(part, String(key), depth + 1, isMarked)
    }
  }
}
