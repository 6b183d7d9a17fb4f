/** From the input of a method, whose parameters stand side by side, to that of a call. */
import type { AnyInput } from "../../api/inference.js"
import { findWrongOption } from "../../settings.js"
import { type Fields, own } from "../../wire/values/values.js"

/** The name of a parameter, or its name in the input and then its own. */
type Parameter = string | readonly [given: string, sent: string]

/** The parameters of a part, or the name under which the input has the whole of it. */
type Part = ReadonlyArray<Parameter> | string

/** A method's target, and where its input has each part of the call. Generated modules hold this, so it must stay readable. */
export type Operation = readonly [target: string, parts: { readonly [Name in keyof AnyInput]?: Part }]

const namesOf = (parameter: Parameter): readonly [given: string, sent: string] =>
  typeof parameter === "string" ? [parameter, parameter] : parameter

/** A getter of a class counts, but not a member that every object has, such as `constructor`. */
const read = (input: Fields, name: string): unknown => (name in Object.prototype ? own(input, name) : input[name])

/** A name that the method does not take gets one warning. It is no error, since the compiler allows it in a variable. */
export const splitterOf = ([target, parts]: Operation): ((input: Fields) => AnyInput) => {
  const entries = Object.entries(parts).map(
    ([name, part]) => [name, typeof part === "string" ? part : part.map(namesOf)] as const,
  )
  const names = entries.flatMap(([, part]) => (typeof part === "string" ? part : part.map(([given]) => given)))
  const [kinds, warned] = [Object.fromEntries(names.map((name) => [name, undefined])), new Set<string>()]
  return (input) => {
    findWrongOption(target, input, kinds, warned)
    const pick = (pairs: ReadonlyArray<readonly [string, string]>): Fields =>
      Object.fromEntries(
        pairs.map(([given, sent]) => [sent, read(input, given)]).filter(([, value]) => value !== undefined),
      )
    return Object.fromEntries(
      entries.map(([name, part]) => [name, typeof part === "string" ? read(input, part) : pick(part)]),
    )
  }
}
