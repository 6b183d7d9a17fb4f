/** The keywords for strings and numbers. */
import { format, type Schema, ucs2length } from "@cfworker/json-schema"
import { toRegExp } from "../../wire/values/patterns.js"
import { own } from "../../wire/values/values.js"
import { type Check, fault, rule } from "./check.js"

const URL_HOST = /^(?:https?|ftp):\/\/(?:[^/]+@)?([^/:@]+)(?::\d{2,5})?(?:\/|$)/i
const LABEL = /^[a-z\d\u00a1-\uffff]+(?:-[a-z\d\u00a1-\uffff]+)*$/i
const TOP_LABEL = /^[a-z\u00a1-\uffff]{2,}$/i

/** A URL with a domain or a public IPv4 address. The library's own pattern takes exponential time on a domain. */
const isUrl = (text: string): boolean => {
  const host = /\s/.test(text) ? undefined : URL_HOST.exec(text)?.[1]
  if (host === undefined) return false
  if (/^(\d{1,3}\.){3}\d{1,3}$/.test(host)) return format.url?.(`http://${host}`) === true
  const labels = host.split(".")
  return labels.length > 1 && TOP_LABEL.test(labels.at(-1) ?? "") && labels.every((label) => LABEL.test(label))
}

export const stringChecks = ({ minLength, maxLength, pattern, format: name }: Schema): Array<Check<string> | false> => {
  const expression = pattern !== undefined && toRegExp(pattern)
  const hasFormat = name !== undefined && (name === "url" ? isUrl : own(format, name))
  // A character is one or two code units, so most strings need no counting.
  return [
    minLength !== undefined &&
      ((text) =>
        text.length >= 2 * minLength || ucs2length(text) >= minLength
          ? undefined
          : fault(`String is too short (${ucs2length(text)} < ${minLength}).`)),
    maxLength !== undefined &&
      ((text) =>
        text.length <= maxLength || ucs2length(text) <= maxLength
          ? undefined
          : fault(`String is too long (${ucs2length(text)} > ${maxLength}).`)),
    expression && rule((text) => expression.test(text), "String does not match pattern."),
    hasFormat ? rule(hasFormat, `String does not match format "${name}".`) : false,
  ]
}

/** A number as its decimal digits and a power of ten. */
const toDecimal = (value: number): readonly [digits: bigint, exponent: number] => {
  const [mantissa = "", exponent] = value.toExponential().split("e")
  return [BigInt(mantissa.replace(".", "")), Number(exponent) - (mantissa.split(".")[1]?.length ?? 0)]
}

/** In decimal, since 0.3 is no multiple of 0.1 in binary. */
const isMultiple = (value: number, step: number): boolean => {
  if (Number.isSafeInteger(value) && Number.isSafeInteger(step)) return value % step === 0
  if (!Number.isFinite(value)) return false
  const [[a, aExponent], [b, bExponent]] = [toDecimal(value), toDecimal(step)]
  const least = Math.min(aExponent, bExponent)
  return (a * 10n ** BigInt(aExponent - least)) % (b * 10n ** BigInt(bExponent - least)) === 0n
}

export const numberChecks = (schema: Schema): Array<Check<number> | false> => {
  const { minimum, maximum, exclusiveMinimum: above, exclusiveMaximum: below, multipleOf } = schema
  return [
    minimum !== undefined && rule((value) => !(value < minimum), `Is less than ${minimum}.`),
    maximum !== undefined && rule((value) => !(value > maximum), `Is greater than ${maximum}.`),
    typeof above === "number" && rule((value) => !(value <= above), `Is less than or equal to ${above}.`),
    typeof below === "number" && rule((value) => !(value >= below), `Is greater than or equal to ${below}.`),
    multipleOf !== undefined && rule((value) => isMultiple(value, multipleOf), `Is not a multiple of ${multipleOf}.`),
  ]
}
