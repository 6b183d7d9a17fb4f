import * as Redacted from "effect/Redacted"
import type { AnyInput } from "../../api/inference.js"
import { digest } from "../../wire/values/digest.js"
import { bytesOf, isBlob } from "../../wire/values/values.js"

/** JSON that differs wherever the values do. TanStack hashes a key with `JSON.stringify`, which would throw or lose them. */
const toJson = (value: unknown): unknown => {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`
  if (typeof value !== "object" || value === null) return value
  // A key shows in developer tools, and may be stored.
  if (Redacted.isRedacted(value)) return digest(JSON.stringify([toJson(Redacted.value(value))]))
  if (isBlob(value)) return toJson([value.size, value.type, (value as File).name, (value as File).lastModified])
  const bytes = bytesOf(value)
  if (bytes) return digest(bytes)
  if ("toJSON" in value && typeof value.toJSON === "function") return toJson(value.toJSON())
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>, toJson)
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, item]) => (item === undefined ? [] : [[name, toJson(item)]])),
  )
}

/** The part of a key that stands for an input. It has no headers, which may hold credentials. */
export const inputKey = ({ params, query, body }: AnyInput): unknown => toJson({ params, query, body })
