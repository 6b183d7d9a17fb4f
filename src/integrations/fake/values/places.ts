/** What is known of one place in a fake, and how that changes from an object to its properties and from try to try. */
import { formOfType } from "../../../schema/describe/alternatives.js"
import type { Described } from "../../../schema/describe/described.js"
import { type Fields, isFields } from "../../../wire/values/values.js"
import { type Owner, PERSON } from "./guesses.js"
import { isEnding, keyPropertyOf, singular, tellsApart, wordsOf } from "./names.js"
import { between, seedFor } from "./seeds.js"
import { exampleOf, isScalar, isWhole, overlaid } from "./wanted.js"

export type Path = ReadonlyArray<string | number>

/** `first` follows examples, `varied` differs from them as the next item of a list does, and `new` has just been created. */
export type Manner = "first" | "varied" | "new"

export interface Place {
  readonly path: Path
  readonly seed: number
  /** The name of the property, or else of what the whole fake is. */
  readonly name: string
  readonly owner: Owner
  readonly manner: Manner
  /** `undefined` leaves a value to be faked, and `null` asks for as little as the schema allows. */
  readonly wanted: unknown
  readonly isWhole: boolean
  readonly usesExamples: boolean
  /** 2 for every property, 1 for the required ones and the scalars, and 0 for the required ones. */
  readonly detail: number
  /** The properties of each object around this place. */
  readonly open: ReadonlyArray<unknown>
}

/** After so many failures in one place, it is left out if it may be, and the place around it is changed too. */
export const PATIENCE = 15

/** A thing has not been closed or deleted, and a success has no error. */
export const isUsuallyMissing = ({ name, owner, open }: Place): boolean =>
  isEnding(wordsOf(name)) || (owner.isSuccess && open.length === 1 && /^errors?$/i.test(name))

/** A new thing has nothing in its lists yet. */
const isUsuallyEmpty = (schema: Described, place: Place): boolean =>
  isUsuallyMissing(place) ||
  (place.manner === "new" && place.open.length > 0 && formOfType(schema, "array") !== undefined)

/** The failures after which an object or a list gives up what is wanted of it. An example goes before the caller's values. */
const GIVES_UP = { example: 3, caller: 3 * PATIENCE }

/** The place, after the schema has refused so many values there. */
export const retried = (place: Place, failures: number): Place => {
  const seed = seedFor(place.seed, failures)
  const hasParts = typeof place.wanted === "object" && place.wanted !== null
  const keeps = hasParts && failures < (place.isWhole ? GIVES_UP.example : GIVES_UP.caller)
  return {
    ...place,
    seed,
    detail: failures > 2 ? between(seed, 0, place.detail) : place.detail,
    wanted: keeps ? place.wanted : undefined,
    isWhole: keeps && place.isWhole,
    usesExamples: false,
    manner: "varied",
    owner: { ...place.owner, seed },
  }
}

/** The place with the schema's example under what is wanted there. */
export const withExample = (schema: Described, place: Place): Place => {
  const { wanted, manner } = place
  if (wanted !== undefined && (place.isWhole || isWhole(wanted))) return { ...place, isWhole: true }
  const isOpen = place.usesExamples && (wanted === undefined || isFields(wanted))
  const example = isOpen ? exampleOf(schema, place.seed, manner === "varied") : undefined
  if (isOpen && (example ?? wanted) === undefined && isUsuallyEmpty(schema, place)) return { ...place, wanted: null }
  if (example === undefined || (manner === "varied" && isScalar(example) && tellsApart(place.name)))
    return { ...place, isWhole: false }
  return { ...place, wanted: wanted === undefined ? example : overlaid(example, wanted), isWhole: true }
}

/** A fake gets thinner as it gets deeper, and where an object holds one of its own kind. */
const detailIn = (form: Described, { open, detail }: Place): number => {
  if (open.length > 3) return 0
  return Math.min(detail, open.length > 1 || open.includes(form.properties) ? 1 : 2)
}

/** A scalar that is wanted of an object is its key, as the login is in `assignee: "ada"`. */
const wantedOf = (form: Described, { wanted, name }: Place): Fields | undefined => {
  if (isFields(wanted)) return wanted
  const key = isScalar(wanted) && keyPropertyOf(form, { param: "", owner: name, isNumber: typeof wanted !== "string" })
  return key ? { [key]: wanted } : undefined
}

/** What the properties of an object have in common. */
export const inObject = (form: Described, given: Place): Place & { readonly wanted: Fields | undefined } => {
  const wanted = wantedOf(form, given)
  const isWrapper = /^(data|items?|results?|values?|nodes?|records?|attributes|content)$/.test(given.name)
  const words = isWrapper ? given.owner.words : singular(wordsOf(given.name || (form["~name"] ?? "")))
  const isPerson =
    PERSON.test(words) || Object.keys(form.properties ?? {}).some((name) => /^(e_?mail|login|first_?name)$/i.test(name))
  // What a new thing refers to was there before.
  const isOlder = given.manner === "new" && given.open.length > 0 && !isWrapper && wanted === undefined
  return {
    ...given,
    wanted,
    owner: { ...given.owner, seed: given.seed, words, isPerson },
    isWhole: given.isWhole && isFields(given.wanted),
    detail: detailIn(form, given),
    manner: isOlder ? "first" : given.manner,
    open: [...given.open, form.properties],
  }
}
