/** A step as JSON that can be saved, and so holds no credential. */
import * as Redacted from "effect/Redacted"
import type { Sent } from "../../call/context.js"
import { reveal } from "../../call/parts.js"
import { secretsOf } from "../../transport/failures.js"
import { SECRET_NAME, SHORTEST_TOKEN } from "../../wire/secrets.js"
import { appendQuery, pairsIn, splitQuery } from "../../wire/urls/url.js"
import { isPlain } from "../../wire/values/instances.js"
import type { Fields } from "../../wire/values/values.js"
import type { Step } from "./steps.js"

/** Users store positions, so a later release must read this format. */
export const VERSION = 1

/** In `query` and `body`, a `bigint` is `{ $bigint }`, a `Date` is `{ $date }` and `undefined` is `{ $undefined }`. */
export interface Saved extends Step {
  readonly version?: number
  /** The names in the query of `url` that were left out, and whose values the caller gives again. */
  readonly omitted?: ReadonlyArray<string> | undefined
  /** The fingerprint of the page before. */
  readonly previous?: string
}

const convert = (given: unknown, change: (value: unknown) => unknown): unknown => {
  const value = change(given)
  if (value !== given) return value
  if (Array.isArray(value)) return value.map((item) => convert(item, change))
  if (!isPlain(value)) return value
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, convert(item, change)]))
}

export const toJson = (saved: Saved): Saved =>
  convert(Object.fromEntries(Object.entries(saved).filter(([, value]) => value !== undefined)), (value) => {
    if (value === undefined) return { $undefined: true }
    if (typeof value === "bigint") return { $bigint: `${value}` }
    return value instanceof Date ? { $date: value.toJSON() } : value
  }) as Saved

export const fromJson = (saved: Saved): Saved =>
  convert(saved, (value) => {
    const { $undefined, $bigint, $date } = Object(value)
    if ($undefined) return undefined
    return $bigint ? BigInt($bigint) : $date ? new Date($date) : value
  }) as Saved

/** The pairs of the base URL's query and the caller's that may be credentials. */
export const givenSecrets = (baseQuery: string, query: Fields): URLSearchParams => {
  const pairs = new URLSearchParams(baseQuery)
  for (const [name, value] of Object.entries(query))
    if (SECRET_NAME.test(name) || Redacted.isRedacted(value)) pairs.set(name, String(reveal(value)))
  return pairs
}

/**
 * A link without the credentials that a server has copied into it from the request. Those that middleware added, it adds
 * again. Those that were `given` are named, so that `withSecrets` can put them back.
 */
export const withoutSecrets = (url: string, given: URLSearchParams, [written, ...sent]: ReadonlyArray<Sent>): Saved => {
  const own = pairsIn(written?.url ?? "")
  const added = sent
    .flatMap((request) => [...pairsIn(request.url)])
    .filter(([name, value]) => !own.getAll(name).includes(value))
  const tokens = sent.flatMap(({ headers }) =>
    Object.entries(headers).flatMap(([name, value]) =>
      SECRET_NAME.test(name) ? secretsOf({ url: "", headers: { [name]: value } }) : [],
    ),
  )
  const omitted: Array<string> = []
  const [path, query] = splitQuery(url.replace(/^([^/?]*\/\/)[^/?]*@/, "$1"))
  const kept = query.split("&").filter((pair) => {
    const [[name, value] = ["", ""]] = new URLSearchParams(pair)
    if (given.get(name) === value) return !omitted.push(name)
    const isLong = value.length >= SHORTEST_TOKEN
    if (isLong && tokens.includes(value)) return false
    // A server may give a credential another name.
    return !added.some((each) => each[1] === value && (each[0] === name || (isLong && SECRET_NAME.test(name))))
  })
  return { url: appendQuery(path, kept.join("&")), omitted: omitted.length > 0 ? omitted : undefined }
}

export const withSecrets = (url: string, given: URLSearchParams, omitted: Saved["omitted"]): string =>
  appendQuery(url, String(new URLSearchParams([...given].filter(([name]) => omitted?.includes(name)))))
