/**
 * Makes one candidate for a fake. It follows the description as far as that is simple, and leaves the rest to the
 * check.
 *
 * json-schema-faker follows patterns and conditions. Its own texts are random letters, so the words come from
 * `guesses.ts`.
 */
import { alternativesOf, formOfType } from "../../../schema/describe/alternatives.js"
import { type Described, isNever } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { canonical } from "../../../schema/jsonSchema/check.js"
import { writeJson } from "../../../wire/json/write.js"
import { type Fields, own } from "../../../wire/values/values.js"
import { choose } from "./choices.js"
import { drawn } from "./drawn.js"
import { guessFlag } from "./guesses.js"
import { wordsOf } from "./names.js"
import { inObject, isUsuallyMissing, PATIENCE, type Path, type Place, retried, withExample } from "./places.js"
import { LABELS } from "./samples.js"
import { fakeNumber, fakeText } from "./scalars.js"
import { between, pick, seedFor } from "./seeds.js"
import { fitted, isScalar } from "./wanted.js"

const MAX_DEPTH = 40
/** Past the first of these counts of values a fake has only what is required, and past the second it fails. */
const [AMPLE_SIZE, MAX_SIZE] = [2000, 100_000]

const LEFT_TO_THE_LIBRARY = ["if", "not", "contains", "dependentRequired", "dependentSchemas"]

const isSimple = (schema: Described): boolean =>
  alternativesOf(schema).some(({ type }) => type !== "object" && type !== "array" && type !== "null")

export const placeKey = (path: Path): string => JSON.stringify(path.map(String))

export class Maker {
  private size = 0

  /** `failures` counts how often the schema has refused each place. */
  constructor(private readonly failures: ReadonlyMap<string, number>) {}

  /** Gives `undefined` where there can be no value. */
  make(schema: Described, given: Place): unknown {
    if (given.path.length > MAX_DEPTH || ++this.size > MAX_SIZE) return undefined
    const failures = this.failuresAt(given.path)
    const place = withExample(schema, failures > 0 ? retried(given, failures) : given)
    const { wanted, seed, detail } = place
    if (wanted === null && fits(schema, null) && (place.isWhole || !formOfType(schema, "array"))) return null
    const scalar = isScalar(wanted) ? fitted(schema, wanted) : undefined
    if (scalar !== undefined) return scalar

    const forms = alternativesOf(schema).filter(
      ({ type }, _, all) => type !== "null" || all.length === 1 || detail < 2 || failures >= PATIENCE,
    )
    const form = choose(forms, { seed, wanted, isLean: detail < 2, failures })
    if (!form) return undefined
    if (form.enum) return place.manner === "new" && failures === 0 ? form.enum[0] : pick(seed, form.enum)
    if (failures % 3 === 2 && LEFT_TO_THE_LIBRARY.some((keyword) => keyword in form)) return drawn(form, seed)
    // Text that stands in place of an object is its id.
    const isId = form.type === "string" && forms.some(({ properties }) => properties?.id)
    return this.ofType(form, isId ? { ...place, name: `${place.name} id` } : place, failures)
  }

  private failuresAt(path: Path): number {
    return this.failures.size === 0 ? 0 : (this.failures.get(placeKey(path)) ?? 0)
  }

  private ofType(form: Described, place: Place, failures: number): unknown {
    const subject = { seed: place.seed, words: wordsOf(place.name), owner: place.owner }
    const decoded = form["~decoded"]
    switch (form.type) {
      case "null":
        return null
      case "boolean":
        return failures > 0 ? between(place.seed, 0, 1) === 0 : guessFlag(subject, place.manner === "new")
      case "integer":
      case "number":
        if (place.manner === "new" && /count$|^comments$/.test(subject.words) && fits(form, 0)) return 0
        return fakeNumber(form, subject, failures)
      case "array":
        return this.array(form, place)
      case "object":
        return this.object(form, place)
      case "string":
        // Failures take turns between the plain spelling of what it decodes to, its JSON, and other texts.
        return (
          (decoded && failures % 3 < 2 && !form.format && this.encoded(form, decoded, place, failures)) ||
          fakeText(form, subject, failures)
        )
      default:
        return place.wanted ?? (place.path.length === 0 ? {} : fakeText(form, subject, failures))
    }
  }

  /** A text that spells a value of another schema, as JSON or as a list with commas. */
  private encoded(form: Described, decoded: Described, place: Place, failures: number): string | undefined {
    const value = alternativesOf(decoded).some(({ type }) => type) ? this.make(decoded, place) : undefined
    if (value === undefined) return undefined
    const isPlain = failures % 3 === 0 && (typeof value === "string" || (Array.isArray(value) && value.every(isScalar)))
    return [isPlain ? `${value}` : writeJson(value)].find((text) => fits(form, text))
  }

  private array(form: Described, place: Place): Array<unknown> {
    const { prefixItems = [], items = {}, minItems = 0, maxItems = Number.POSITIVE_INFINITY } = form
    const wanted = Array.isArray(place.wanted) ? place.wanted : place.wanted === null ? [] : undefined
    const ample = place.open.length === 0 ? 3 : between(place.seed, 1, 3)
    const usual = place.detail === 2 ? ample : Number(place.detail > 0 && isSimple(items))
    const length = Math.min(Math.max(wanted?.length ?? (prefixItems.length || usual), minItems), maxItems)
    const made = new Map<unknown, unknown>()
    // Two equal items look like a mistake, and may be refused.
    const isUnique = form.uniqueItems === true || (!wanted && prefixItems.length === 0)
    for (let index = 0; made.size < length && index < length + PATIENCE; index++) {
      const seed = index === 0 ? place.seed : seedFor(place.seed, index)
      const manner = index === 0 ? place.manner : "varied"
      const owner = place.open.length === 0 || index > 0 ? { ...place.owner, seed } : place.owner
      const usesExamples = place.usesExamples && index < length
      const inner = {
        ...place,
        path: [...place.path, made.size],
        seed,
        manner,
        owner,
        usesExamples,
        wanted: wanted?.[index],
      }
      const item = this.make(prefixItems[made.size] ?? items, inner)
      if (item === undefined) break
      const mayRepeat = !form.uniqueItems && made.size < minItems && index >= PATIENCE
      made.set(isUnique && !mayRepeat ? canonical(item) : index, item)
      if (wanted && index + 1 >= wanted.length && made.size >= minItems) break
    }
    return [...made.values()]
  }

  private object(form: Described, given: Place): Fields {
    const { properties = {}, required = [] } = form
    const place = inObject(form, this.size > AMPLE_SIZE ? { ...given, detail: 0 } : given)
    const { wanted } = place
    const entries = new Map<string, unknown>()
    const parts = [...Object.entries(properties), ...this.unlisted(form, place, given.wanted === undefined)]
    for (const [name, part] of parts) {
      // What `Fake.value` is given has the decoded names.
      const wantedAs = wanted && !Object.hasOwn(wanted, name) ? (own(form["~renamed"], name) ?? name) : name
      const inner = {
        ...place,
        path: [...place.path, name],
        seed: seedFor(place.seed, name),
        name,
        wanted: own(wanted, wantedAs),
      }
      const isRequired = required.includes(name)
      if (!isRequired && own(properties, name) && !this.includes(part, inner, Object.hasOwn(wanted ?? {}, wantedAs)))
        continue
      const room =
        (form.maxProperties ?? Number.POSITIVE_INFINITY) - required.filter((each) => !entries.has(each)).length
      const value = isRequired || entries.size < room ? this.make(part, inner) : undefined
      if (value !== undefined) entries.set(name, value)
    }
    return Object.fromEntries(entries)
  }

  /** Whether an optional property is given. */
  private includes(part: Described, place: Place, isWanted: boolean): boolean {
    const { path, wanted, detail, isWhole } = place
    if (this.failuresAt(path) >= PATIENCE || part.writeOnly === true) return false
    if (isWanted) return wanted !== null || fits(part, null)
    if (isUsuallyMissing(place) && !fits(part, null)) return false
    const isUnknown = alternativesOf(part).every((form) => !form.type && !form.enum && !form.examples)
    return !isWhole && !isUnknown && (detail === 2 || (detail === 1 && isSimple(part)))
  }

  /** The entries of a map, and the required properties that have no schema of their own. A map that `isFree` gets a few. */
  private unlisted(form: Described, place: Place, isFree: boolean): Array<[string, Described]> {
    const { properties = {}, additionalProperties: rest, propertyNames, minProperties = 0 } = form
    const patterns = Object.entries<Described>(Object(form.patternProperties))
    const isMap = form.properties === undefined || Object.keys(properties).length === 0
    const partFor = (name: string): Described =>
      patterns.find(([pattern]) => fits({ pattern }, name))?.[1] ?? rest ?? {}
    const isOpen = isMap || (rest !== undefined && !isNever(rest))
    const dependents = Object.values<Array<string>>(Object(form.dependentRequired)).flat()
    const names = new Set([...(form.required ?? []), ...dependents, ...(isOpen ? Object.keys(place.wanted ?? {}) : [])])
    const usual = isMap && isFree && place.detail === 2 && (rest || patterns.length > 0) ? 2 : 0
    const count = Math.min(Math.max(usual, minProperties - Object.keys(properties).length), MAX_SIZE)
    for (let index = 0; names.size < count && index < count + PATIENCE; index++) {
      const [seed, [pattern] = []] = [seedFor(place.seed, index), patterns[index % patterns.length]]
      const keys = { allOf: [{ type: "string", ...(pattern && { pattern }) }, propertyNames ?? {}] }
      const label = `${pick(seed, LABELS)}${index < LABELS.length ? "" : index}`
      names.add(`${this.make(keys, { ...place, path: [...place.path, "~key"], seed, name: "key", wanted: label })}`)
    }
    return [...names].filter((name) => !Object.hasOwn(properties, name)).map((name) => [name, partFor(name)])
  }
}
