/** Values as plain data that is the same only where the values are interchangeable. */
import { resolveUrl } from "./url.js"
import { uuid } from "./uuid.js"

const ids = new WeakMap<object, string>()

/** Unique among all processes. */
export const idOf = (thing: object): string => {
  const id = ids.get(thing) ?? uuid()
  ids.set(thing, id)
  return id
}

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
