/** A text or a number within its limits. */
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { drawn } from "./drawn.js"
import { guessNumber, guessText, instant, OTHER_TEXTS, type Subject } from "./guesses.js"
import { between, pick, seedFor } from "./seeds.js"

const MAX_LENGTH = 100_000

/** A pattern with nested repetition can take very long to refuse a sentence. */
const isSafeToMatch = (text: string): boolean => text.length <= (/[ ]/.test(text) ? 20 : 64)

const withinLengths = (text: string, { minLength = 0, maxLength }: Described): string => {
  const cut = maxLength !== undefined && text.length > maxLength && text.slice(0, maxLength + 1).replace(/ \S*$/, "")
  const short = cut && cut.length >= minLength ? cut : text
  return short
    .padEnd(Math.min(minLength, MAX_LENGTH), text.includes(" ") ? ` ${text}` : text)
    .slice(0, maxLength)
    .replace(/ $/, ".")
}

/** The library draws any character for "any characters", and follows only one of several patterns. */
const drawnText = (form: Described, seed: number): unknown => {
  const patterns = [form, ...(form.allOf ?? [])].flatMap(({ pattern }) => pattern ?? [])
  const place = (pattern: string): number => Number(/[^*]\$$/.test(pattern)) - Number(/^\^[^.]/.test(pattern))
  const pieces = patterns
    .sort((a, b) => place(a) - place(b))
    .map((pattern) => pattern.replace(/(\[\\s\\S\]|(?<!\\)\.)[*+]\??/g, "[a-z]{4,8}"))
    .map((pattern) => drawn({ type: "string", pattern }, seed) ?? "")
  const text = withinLengths(pieces.join(""), form)
  return [text.toLowerCase(), text].find((each) => fits(form, each)) ?? drawn({ ...form, format: "" }, seed)
}

/** `failures` is how often the schema has refused a text in this place. Its idea of a format may then be another. */
export const fakeText = (given: Described, subject: Subject, failures: number): unknown => {
  const form = failures > 0 ? { ...given, format: "" } : given
  const guess = guessText(subject, given.format)
  const other = OTHER_TEXTS[(failures - 1) % (OTHER_TEXTS.length + 2)]?.(subject)
  if (form.pattern === undefined) {
    const text = [other ?? guess, guess].map((each) => withinLengths(each, form)).find((each) => fits(form, each))
    return text ?? drawn(given, subject.seed) ?? guess
  }
  const spellings = ["-", "", "_"].map((separator) => guess.toLowerCase().replace(/\W+/g, separator))
  const usual = () => [
    guess,
    ...spellings,
    ...OTHER_TEXTS.map((each) => each(subject)).filter((text) => /\W/.test(text)),
  ]
  const readable = (failures > 0 ? [other ?? ""] : usual()).find(
    (text) => text && isSafeToMatch(text) && fits(form, text),
  )
  return readable ?? drawnText(form, subject.seed) ?? guess
}

const otherNumber = ({ seed }: Subject): number =>
  pick(seedFor(seed, "scale"), [1, 1, 1, 1, 10, 100, 1000, -1, 0.01]) *
  between(seed, 0, pick(seedFor(seed, "most"), [10, 100]))

export const fakeNumber = (form: Described, subject: Subject, failures: number): unknown => {
  const { multipleOf, exclusiveMinimum = Number.NEGATIVE_INFINITY, exclusiveMaximum = Number.POSITIVE_INFINITY } = form
  const step = multipleOf ?? (form.type === "integer" ? 1 : 0.01)
  const onStep = (number: number): number => Number((Math.round(number / step) * step).toPrecision(15)) + 0
  const unit = form["~millis"]
  const guess = unit ? instant(subject) / unit : failures > 0 ? otherNumber(subject) : guessNumber(subject)
  const least = Math.max(form.minimum ?? exclusiveMinimum, exclusiveMinimum)
  const most = Math.min(form.maximum ?? exclusiveMaximum, exclusiveMaximum)
  const size = Math.min(Math.abs(guess) + step, ((most - least) * between(subject.seed, 5, 95)) / 100)
  const inside = guess >= most ? most - size : least + size
  const numbers = [onStep(guess), onStep(Math.round(inside)), onStep(inside), inside, least, most]
  return numbers.find((number) => Number.isFinite(number) && fits(form, number)) ?? drawn(form, subject.seed) ?? guess
}
