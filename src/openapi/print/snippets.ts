/**
 * The fixed definitions that a module may have at its top, by name. Only these may hold types: the build strips those
 * once, so that the command needs no compiler to write JavaScript.
 */
import { spelling } from "#openapi/spelling.js"
import { pure } from "./code.js"

/** The day, the time, the seconds, their fraction, and the hours and minutes of the offset. */
export const DATE_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):\d\d)(?::([0-5]\d|60)(?:[.,](\d+))?)? ?(?:Z|UTC|([+-]\d\d)(?::?(\d\d))?)?)?$/i

const TO_DATE = `/** Reads RFC 3339, and its usual near misses. A time with no offset is UTC, and a day alone is its midnight. */
const toDate = (text: string) => {
  const [, day = "", time = "00:00", seconds = "0", fraction = "", hours = "+00", minutes = "00"] =
    ${DATE_TIME}.exec(text) ?? []
  const minute = Date.parse(day + "T" + time + hours + ":" + minutes)
  // A day that its month lacks would move to the next month.
  const isValid = !Number.isNaN(minute) && new Date(day).getUTCDate() === Number(day.slice(8))
  return isValid ? new Date(minute + Number(seconds + fraction.padEnd(3, "0").slice(0, 3))) : undefined
}`

const IS_SAFE = spelling.filter(
  `(value) => !(globalThis.Math.abs(value) > Number.MAX_SAFE_INTEGER) || "Is too large for --int64 number. Generate with --int64 bigint"`,
  "{}",
)

// Any other value counts as one of another kind.
const VALUE_WHERE = `/** The values that pass a test. \`kind\` is "an object" or "an array". */
const valueWhere = (kind: string, test: (value: { readonly [key: string]: unknown }) => boolean) =>
  Schema.declare(
    (value): value is object => typeof value === "object" && value !== null && Array.isArray(value) === (kind === "an array") && test(Object(value)),
    { ${spelling.expected}: kind },
  )`

const HAS_PATH = `/** In a path, \`null\` stands for any item. */
const hasPath = (value: unknown, [step, ...rest]: ReadonlyArray<string | null>): boolean => {
  if (step === undefined) return true
  if (typeof value !== "object" || value === null) return false
  if (step === null) return Object.values(value).some((item) => hasPath(item, rest))
  return Object.hasOwn(value, step) && hasPath(Object(value)[step], rest)
}`

const pathGuard = (name: string, doc: string, test: string): string => `/** ${doc} */
const ${name} = <A, I>(kind: string, paths: ReadonlyArray<ReadonlyArray<string | null>>, member: ${spelling.schemaType("A", "I")}) =>
  converted(valueWhere(kind, (value) => ${test}paths.some((path) => hasPath(value, path))), member, (value) => value, (value) => value)`

/** These make the schemas of what `--dates`, `--tolerant` and `--int64` convert. */
const CONVERSIONS = {
  valueWhere: VALUE_WHERE,
  toDate: TO_DATE,
  dateFrom: `const dateFrom = (text: ${spelling.schemaType("string")}) =>
  converted(text, ${spelling.withMessage(spelling.date, "Expected a date-time, such as 2024-06-01T12:30:00Z")}, (value) => toDate(value) ?? new Date(Number.NaN), (date) => date.toISOString())`,
  emptyForNull: `const emptyForNull = () => converted(Schema.Null, ${spelling.tuple([], undefined)}, () => [], () => null)`,
  unknownMember: `/** A member of a union that the document does not list: a tag has another value of its type. */
const unknownMember = <Name extends string>(name: Name, known: { readonly [tag: string]: ReadonlyArray<unknown> }) =>
  converted(
    valueWhere("an object", (value) =>
      Object.entries(known).some(([tag, values]) => typeof value[tag] === typeof values[0] && !values.includes(value[tag])),
    ),
    Schema.Struct({ [name]: Schema.Literal("$unknown"), raw: Schema.Unknown }),
    (raw) => ({ [name]: "$unknown", raw }),
    ({ raw }) => raw,
  ) as unknown as ${spelling.schemaType(`{ readonly [_ in Name]: "$unknown" } & { readonly raw: { readonly [key: string]: unknown } }`, "object")}`,
  hasPath: HAS_PATH,
  withNoneOf: pathGuard(
    "withNoneOf",
    "A member of a union, unless the value has a property that only later members list.",
    "!",
  ),
  withAnyOf: pathGuard("withAnyOf", "That member again, for such a value that has fitted no later one.", ""),
  safeNumber: `const safeNumber = ${pure(spelling.checked("Schema.Number", [IS_SAFE]))}`,
  safeInteger: `const safeInteger = ${pure(spelling.checked("Schema.Number", [IS_SAFE, `${spelling.filters.integer}()`]))}`,
}

export const SNIPPETS: Readonly<Record<string, string>> = {
  ...spelling.snippets,
  ...CONVERSIONS,
  integer: `const integer = ${pure(spelling.union(["Schema.Int", "Endpoint.Int64"]))}`,
  // These read the text of a header. Each gives `undefined` for text that does not fit.
  toText: "const toText = (text: string) => text",
  toNumber: String.raw`const toNumber = (text: string) => (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : undefined)`,
  toInteger: String.raw`const toInteger = (text: string) => (/^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined)`,
  // A document may call one of its schemas `BigInt`.
  toBigInt: String.raw`const toBigInt = (text: string) => (/^[+-]?\d+$/.test(text) ? globalThis.BigInt(text) : undefined)`,
  toBoolean: `const toBoolean = (text: string) => (/^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : undefined)`,
  // A date in a header is as often in HTTP's own form.
  toHeaderDate: `const toHeaderDate = (text: string) => (text.endsWith(" GMT") && new Date(text).toJSON() ? new Date(text) : toDate(text))`,
  listOf: `const listOf = <A>(read: (text: string) => A | undefined) => (text: string) => {
  const items = text === "" ? [] : text.split(",").map((item) => read(item.trim()))
  return items.every((item): item is A => item !== undefined) ? items : undefined
}`,
}

/** A snippet, after those that it calls. */
export const withCalled = (name: string): Array<string> => {
  const code = SNIPPETS[name] as string
  const called = Object.keys(SNIPPETS).filter((other) => other !== name && code.includes(`${other}(`))
  return [...called.flatMap(withCalled), code]
}
