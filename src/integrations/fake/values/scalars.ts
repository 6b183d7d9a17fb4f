/** A text or a number within its limits. */
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { drawn } from "./drawn.js"
import { guessNumber, guessText, OTHER_TEXTS, type Subject } from "./guesses.js"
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

/** `failures` is how often the schema has refused a text in this place. */
export const fakeText = (form: Described, subject: Subject, failures: number): unknown => {
  const guess = guessText(subject, form.format)
  const other = failures > 0 && OTHER_TEXTS[(failures - 1) % (OTHER_TEXTS.length + 2)]
  const texts = other ? [other(subject), guess] : [guess]
  if (form.pattern === undefined) {
    const text = texts.map((each) => withinLengths(each, form)).find((each) => fits(form, each))
    return text ?? drawn(form, subject.seed) ?? guess
  }
  const spellings = [
    guess,
    guess.toLowerCase().replace(/\W+/g, "-"),
    guess.replace(/\W+/g, ""),
    guess.toLowerCase().replace(/\W+/g, "_"),
  ]
  const readable = (failures > 0 ? texts.slice(0, -1) : spellings).find(
    (text) => isSafeToMatch(text) && fits(form, text),
  )
  const { format: _, ...patterned } = form
  return readable ?? drawn(failures % 2 === 0 ? patterned : form, subject.seed) ?? guess
}

const otherNumber = ({ seed }: Subject): number =>
  pick(seedFor(seed, "scale"), [1, 1, 1, 1, 10, 100, 1000, -1, 0.01]) *
  between(seed, 0, pick(seedFor(seed, "most"), [10, 100]))

export const fakeNumber = (form: Described, subject: Subject, failures: number): unknown => {
  const { multipleOf, exclusiveMinimum = Number.NEGATIVE_INFINITY, exclusiveMaximum = Number.POSITIVE_INFINITY } = form
  const step = multipleOf ?? (form.type === "integer" ? 1 : 0.01)
  const onStep = (number: number): number => Number((Math.round(number / step) * step).toPrecision(15)) + 0
  const guess = failures > 0 ? otherNumber(subject) : guessNumber(subject)
  const least = Math.max(form.minimum ?? exclusiveMinimum, exclusiveMinimum)
  const most = Math.min(form.maximum ?? exclusiveMaximum, exclusiveMaximum)
  const size = Math.min(Math.abs(guess) + step, ((most - least) * between(subject.seed, 5, 95)) / 100)
  const inside = guess >= most ? most - size : least + size
  const numbers = [onStep(guess), onStep(Math.round(inside)), onStep(inside), inside, least, most]
  return numbers.find((number) => Number.isFinite(number) && fits(form, number)) ?? drawn(form, subject.seed) ?? guess
}
