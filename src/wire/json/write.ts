import { refuse } from "../faults.js"
import { isDataType, refuseValue, showsFields } from "../values/instances.js"

const writeCarefully = (root: unknown): string | undefined => {
  const mark = `bigint${Math.random()}`
  const paths = new Map<unknown, Array<string | number>>()
  const text: string | undefined = JSON.stringify(root, function (this: Record<string, unknown>, key, value: unknown) {
    const parent = paths.get(this)
    const path = parent ? [...parent, Array.isArray(this) ? Number(key) : key] : []
    if (typeof this[key] === "bigint") return `${mark}:${this[key]}`
    if (typeof value === "number" && !Number.isFinite(value)) refuse("Expected a finite number", path)
    if (value === null && this[key] instanceof Date) refuse("Is an invalid date", path)
    if (typeof value !== "object" || value === null) return value
    if (
      ArrayBuffer.isView(this[key]) ||
      isDataType(Object(this[key])) ||
      (!Array.isArray(value) && !showsFields(value))
    )
      refuseValue(this[key], "a value that JSON can hold", path)
    paths.set(value, path)
    return value
  })
  return text?.replace(new RegExp(`"${mark}:(-?\\d+)"`, "g"), "$1")
}

const writeQuickly = (value: unknown): string | undefined => {
  try {
    const text: string | undefined = JSON.stringify(value)
    // These are also what `NaN`, a `Map`, bytes, a `Buffer`, a stream and an `Option` silently turn into.
    return text === undefined || /null|\{\}|\{"0":|"_id":"[A-Z]|\{"type":"Buffer"|"(_events|channel)":[{]/.test(text)
      ? undefined
      : text
  } catch {
    return undefined
  }
}

/** `JSON.stringify`, except that a `bigint` becomes its digits and what JSON would lose is refused. */
export const writeJson = (value: unknown): string =>
  writeQuickly(value) ?? writeCarefully(value) ?? refuse("Has no form in JSON")
