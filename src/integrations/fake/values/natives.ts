/** From a value on the wire to the one that a schema takes, where that is a `Date`, a file or the like. */
import * as Redacted from "effect/Redacted"
import { alternativesOf } from "../../../schema/describe/alternatives.js"
import type { Described, Native } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { isFields, own } from "../../../wire/values/values.js"
import type { Path } from "./places.js"

const REVIVERS: Readonly<Record<Native, (value: never, form: Described) => unknown>> = {
  Date: (text: string) => new Date(text),
  URL: (text: string) => (URL.canParse(text) ? new URL(text) : text),
  bigint: (integer: number) => BigInt(integer),
  Blob: (text: string, { contentMediaType = "text/plain" }) =>
    new File([text], "sample.txt", { type: `${contentMediaType}` }),
  Uint8Array: (text: string) => new TextEncoder().encode(text),
  Redacted: (value: unknown) => Redacted.make(value),
  opaque: (value: unknown) => value,
}

const typeOf = (value: unknown): string => (Array.isArray(value) ? "array" : isFields(value) ? "object" : "")

/** `onUnknown` is told each place at which the result need not be what was sent. */
export const revived = (
  schema: Described,
  value: unknown,
  onUnknown: (path: Path) => void,
  path: Path = [],
): unknown => {
  const forms = alternativesOf(schema)
  const isOnly = forms.length === 1 && typeOf(value) !== "" && !forms[0]?.["~native"]
  const fitting = value === undefined || isOnly ? undefined : forms.find((each) => fits(each, value))
  const form = fitting ?? forms.find(({ type }) => type === typeOf(value))
  if (!form) return value
  const part = (inner: Described | undefined, key: string | number, item: unknown): unknown =>
    inner ? revived(inner, item, onUnknown, [...path, key]) : item
  let result = value
  if (Array.isArray(value))
    result = value.map((item, index) => part(form.prefixItems?.[index] ?? form.items, index, item))
  else if (isFields(value)) {
    // Effect 4 wants the key of a property that may be `undefined`.
    const absent = Object.entries(form.properties ?? {})
      .filter(([, inner]) => inner["~keyed"])
      .map(([name]) => [name, undefined])
    const given = Object.entries(value).map(([name, item]) => [
      name,
      part(own(form.properties, name) ?? form.additionalProperties, name, item),
    ])
    result = Object.fromEntries([...absent, ...given])
  }
  const native = fitting?.["~native"]
  if (native === "opaque" || form.format === "binary") onUnknown(path)
  return native ? REVIVERS[native](result as never, form) : result
}
