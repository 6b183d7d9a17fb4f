/** Values as plain data that is the same only where the values are interchangeable. */

import { resolveUrl } from "../urls/url.js"
import { oncePer } from "./once.js"
import { uuid } from "./uuid.js"

/** Unique among all processes. */
export const idOf: (thing: object) => string = /* @__PURE__ */ oncePer(uuid)

/** Options as plain data. Bytes and `Headers` stand for their content, and any other instance or function for itself alone. */
export const describe = (value: unknown): unknown => {
  if (Object(value) !== value) return typeof value === "bigint" ? `${value}` : value
  if (value instanceof Uint8Array) return { bytes: value.join() }
  if (typeof Headers === "function" && value instanceof Headers) return { headers: [...value] }
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
  return isPlain ? Object.entries(value as object).map(([key, item]) => [key, describe(item)]) : idOf(value as object)
}

/** Tells servers apart: by a URL's origin, or if it is relative by the `client` that will add one. */
export const serverOf = (url: string, client: object | undefined): string =>
  resolveUrl(url)?.origin ?? `${client && idOf(client)}`
