/** Which objects may be written property by property, and what to say of those that may not. */
import { refuse } from "../faults.js"
import { type Fields, isFields } from "./values.js"

const hasMethod = (value: object, name: PropertyKey): boolean => typeof Reflect.get(value, name) === "function"

/** A literal, from any realm, or an object without a prototype. */
export const isPlain = (value: unknown): value is Fields => {
  if (!isFields(value)) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** The `form-data` package and React Native each have a `FormData` whose entries cannot be listed. */
export const isForeignForm = (value: unknown): boolean =>
  typeof value === "object" &&
  value !== null &&
  !(Symbol.iterator in value) &&
  (hasMethod(value, "getBoundary") || hasMethod(value, "getParts"))

/** A stream of Node, the web or Effect, or another async iterable. */
const isStream = (value: object): boolean =>
  Symbol.asyncIterator in value ||
  Symbol.for("effect/Stream") in value ||
  "~effect/Stream" in value ||
  (hasMethod(value, "pipe") && hasMethod(value, "on"))

/** An object whose properties are only the means to get at its content. */
export const isHandle = (value: object): boolean => isStream(value) || isForeignForm(value)

// Every `Data.Class` of Effect 4 has `pipe`.
const INERT = ["constructor", "pipe"]

/** Whether its class has methods or getters. Its properties may then be the class's private state. */
const hasBehaviour = (value: object): boolean => {
  for (let each = Object.getPrototypeOf(value); each && Object.getPrototypeOf(each); each = Object.getPrototypeOf(each))
    if (Object.getOwnPropertyNames(each).some((name) => !INERT.includes(name))) return true
  return false
}

/** An instance of `Schema.Class`, whose properties are its declared fields. */
export const isDeclared = (value: object): boolean => "ast" in Object(value.constructor)

/** One of Effect's data types, such as an `Option`, whose `toJSON` only describes it for debugging. */
export const isDataType = (value: object): boolean =>
  "pipe" in value && !Object.hasOwn(value, "_id") && "_id" in Object(Object(value).toJSON?.())

const isEmpty = (value: object): boolean => Object.keys(value).length === 0

/** What may be a whole query, form or JSON object: a literal, or an instance that does not hide all that it holds. */
export const showsFields = (value: unknown): value is Fields =>
  isFields(value) &&
  !isHandle(value) &&
  !isDataType(value) &&
  (isPlain(value) || !isEmpty(value) || isDeclared(value) || !hasBehaviour(value))

/** What may be a value in a URL, a header or a form: a literal, or an instance that is nothing but its fields. */
export const isRecord = (value: unknown): value is Fields =>
  showsFields(value) && (isPlain(value) || isDeclared(value) || !(isEmpty(value) || hasBehaviour(value)))

/** Why an object cannot stand where `expected` should. It names the class, and quotes nothing that the object holds. */
export const describeMisfit = (value: object, expected: string): string => {
  if (isForeignForm(value))
    return "Is a FormData that cannot be read, such as that of the form-data package. Use the native FormData, or a record"
  if (isDataType(value)) return "Is a data type of Effect, which needs a schema that encodes it"
  if (isStream(value)) return "A stream can only be a whole body. For a file, use a Blob, such as fs.openAsBlob gives"
  const name = isPlain(value) ? undefined : value.constructor?.name
  return `Expected ${expected}, got ${name ? `an instance of ${name}` : "an object"}`
}

export const refuseValue = (value: unknown, expected: string, path?: ReadonlyArray<string | number>): never =>
  refuse(typeof value === "object" && value !== null ? describeMisfit(value, expected) : `Expected ${expected}`, path)
