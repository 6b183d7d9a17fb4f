/**
 * Schema libraries take any object for a struct, so a struct of optional fields turns a `File` or a `Map` into `{}`.
 * This finds such a loss from what a codec takes and gives, whichever library is behind it.
 */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { Issue } from "../errors.js"
import { describeMisfit, isHandle, isPlain } from "../wire/values/instances.js"
import { type Fields, isFields } from "../wire/values/values.js"
import { mismatch, valueAt } from "./issues.js"
import type { Checked, Codec } from "./schema.js"

type Path = ReadonlyArray<string | number>

/** A value that is no record, and has come out as one. */
interface Suspect {
  readonly value: object
  readonly path: Path
  /** Where it stands in the output, since a schema may rename a key. */
  readonly sentPath: Path
}

/** Each suspect costs up to two more runs of the schema. */
const MAX_SUSPECTS = 16

const isObject = (value: unknown): value is Fields => typeof value === "object" && value !== null

/** An `Error` or a tagged instance has properties of its own, which a struct may be meant to pick. */
const hidesContent = (value: object): boolean =>
  Array.isArray(value) ||
  ArrayBuffer.isView(value) ||
  isHandle(value) ||
  (!isFields(value) && Object.getOwnPropertyNames(value).length === 0)

const isEmpty = (value: object): boolean => Object.keys(value).length === 0

/** An instance whose content only its `toJSON` gives. If it has getters too, the schema has picked something. */
const hidesJson = (given: Fields, sent: Fields): boolean =>
  typeof given.toJSON === "function" && isEmpty(given) && isEmpty(sent) && !isEmpty(Object(given.toJSON()))

const findSuspects = (input: unknown, output: unknown): Array<Suspect> => {
  const suspects: Array<Suspect> = []
  const path: Array<string | number> = []
  const sentPath: Array<string | number> = []
  const enter = (given: unknown, sent: unknown, key: string | number, sentKey: string | number): void => {
    if (given === sent || !isObject(given) || !isObject(sent) || suspects.length === MAX_SUSPECTS) return
    path.push(key)
    sentPath.push(sentKey)
    compare(given, sent)
    path.pop()
    sentPath.pop()
  }
  const compare = (given: Fields, sent: Fields): void => {
    if (Array.isArray(sent)) {
      if (Array.isArray(given)) for (let at = 0; at < given.length; at++) enter(given[at], sent[at], at, at)
    } else if (Object.getPrototypeOf(given) !== Object.prototype && (hidesContent(given) || hidesJson(given, sent))) {
      if (isPlain(sent)) suspects.push({ value: given, path: [...path], sentPath: [...sentPath] })
    } else {
      for (const key in given) {
        const value = given[key]
        if (!isObject(value)) continue
        if (key in sent) enter(value, sent[key], key, key)
        else for (const other in sent) if (!(other in given)) enter(value, sent[other], key, other)
      }
    }
  }
  try {
    if (input !== output && isObject(input) && isObject(output)) compare(input, output)
  } catch {
    // A cycle or a getter that throws: whoever writes the value reports it.
  }
  return suspects
}

const replaceAt = (root: unknown, [key, ...rest]: Path, value: unknown): unknown => {
  if (key === undefined) return value
  const copy = Array.isArray(root) ? [...root] : Object.create(Object.getPrototypeOf(root))
  const replaced = { ...Object(root), [key]: replaceAt(valueAt(root, [key]), rest, value) }
  return Object.defineProperties(copy, Object.getOwnPropertyDescriptors(replaced))
}

/**
 * A schema may be meant to turn a `Map` into a record. So the value counts as lost only if the schema wants an object
 * there, accepts an empty one too, and gives the same for both, apart from copied properties.
 */
const isLost = Effect.fnUntraced(function* (codec: Codec, input: unknown, output: unknown, suspect: Suspect) {
  const { value, path, sentPath } = suspect
  const tryWith = (other: unknown) => Effect.option(codec.encode(replaceAt(input, path, other)))
  const withEmpty = yield* tryWith({})
  if (Option.isNone(withEmpty)) return false
  const isCopy = Object.entries(Object(valueAt(output, sentPath))).every(([key, sent]) => {
    const fallback = valueAt(withEmpty.value, [...sentPath, key])
    const isFallback = Object.is(sent, fallback) || (isObject(sent) && isObject(fallback))
    return isFallback || Object.hasOwn(value, key) || Object.is(sent, valueAt(value, [key]))
  })
  return isCopy && Option.isNone(yield* tryWith(Symbol()))
})

const toIssue = ({ value, path }: Suspect): Issue => ({ path, message: describeMisfit(value, "an object") })

/** `output`, which `codec` has made of `input`, unless it has lost a value on the way. */
export const withoutLoss = (codec: Codec, input: unknown, output: unknown): Checked => {
  const suspects = findSuspects(input, output)
  if (suspects.length === 0) return Effect.succeed(output)
  return Effect.flatMap(
    Effect.forEach(suspects, (suspect) => isLost(codec, input, output, suspect)),
    (lost) =>
      lost.includes(true) ? mismatch(suspects.filter((_, at) => lost[at]).map(toIssue), input) : Effect.succeed(output),
  )
}
