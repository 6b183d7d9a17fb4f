/**
 * Unions. Effect's parser does not simply try members in order: those that have a tag, which is a required literal
 * property, go first, and only when the value has their tag. This follows it, since the first member that fits decides
 * the result.
 */
import * as Option from "effect/Option"
import * as AST from "effect/SchemaAST"
import type { Indexable } from "../walks.js"
import { type Compiler, MISMATCH, type Parser } from "./parser.js"

/** The literal that a schema stands for on its input side, if it is one. */
const literalOf = (ast: AST.AST, decoding: boolean): AST.Literal | undefined => {
  if (ast._tag === "Literal") return ast
  if (ast._tag === "Transformation") return literalOf(decoding ? ast.from : ast.to, decoding)
  if (ast._tag === "Refinement") return decoding ? literalOf(ast.from, decoding) : undefined
  if (ast._tag !== "Union") return undefined
  const [first, ...others] = ast.types.map((member) => literalOf(member, decoding))
  return others.every((other) => other && other.literal === first?.literal) ? first : undefined
}

const tagsOf = (ast: AST.AST, decoding: boolean): ReadonlyArray<readonly [PropertyKey, AST.Literal]> => {
  const tag = (key: PropertyKey, { type, isOptional }: AST.OptionalType) => {
    const literal = isOptional ? undefined : literalOf(type, decoding)
    return literal ? [[key, literal] as const] : []
  }
  switch (ast._tag) {
    case "TypeLiteral":
      return ast.propertySignatures.flatMap((property) => tag(property.name, property))
    case "TupleType":
      return ast.elements.flatMap((element, index) => tag(index, element))
    case "Declaration":
      return tagsOf(
        Option.getOrElse(AST.getSurrogateAnnotation(ast), () => AST.neverKeyword),
        decoding,
      )
    case "Refinement":
      return tagsOf(ast.from, decoding)
    case "Transformation":
      return tagsOf(decoding ? ast.from : ast.to, decoding)
    case "Suspend":
      return tagsOf(ast.f(), decoding)
    default:
      return []
  }
}

export interface Members<Member> {
  /** For each tag's key, the members by the tag's value as text. */
  readonly tags: ReadonlyArray<{
    readonly key: PropertyKey
    readonly byValue: Map<string, Array<Member>>
    readonly literals: Array<AST.Literal>
  }>
  readonly untagged: ReadonlyArray<Member>
}

/** A member is filed under the first of its tags that tells it from earlier members, or else under its last. */
export const membersOf = <Member>(
  ast: AST.Union,
  decoding: boolean,
  wrap: (ast: AST.AST) => Member,
): Members<Member> => {
  const byKey: Record<PropertyKey, Members<Member>["tags"][number]> = Object.create(null)
  const untagged: Array<Member> = []
  for (const member of ast.types) {
    const tags = tagsOf(member, decoding)
    if (tags.length === 0) untagged.push(wrap(member))
    for (const [index, [key, literal]] of tags.entries()) {
      byKey[key] ??= { key, byValue: new Map(), literals: [] }
      const { byValue, literals } = byKey[key]
      const earlier = byValue.get(String(literal.literal)) ?? []
      if (earlier.length > 0 && index < tags.length - 1) continue
      byValue.set(String(literal.literal), [...earlier, wrap(member)])
      literals.push(literal)
      break
    }
  }
  return { tags: Reflect.ownKeys(byKey).flatMap((key) => byKey[key] ?? []), untagged }
}

/** The members to try for a value, in order. */
export const candidatesFor = <Member>({ tags, untagged }: Members<Member>, input: unknown): ReadonlyArray<Member> => {
  if (tags.length === 0 || typeof input !== "object" || input === null) return untagged
  let found: ReadonlyArray<Member> | undefined
  for (const { key, byValue } of tags) {
    const members = Object.hasOwn(input, key) ? byValue.get(String((input as Indexable)[key])) : undefined
    if (members) found = found ? [...found, ...members] : members
  }
  return found && untagged.length > 0 ? [...found, ...untagged] : (found ?? untagged)
}

export const unionParser = (ast: AST.Union, { compile, decoding }: Compiler): Parser => {
  // An annotation may give a literal a fallback.
  if (ast.types.every((member) => AST.isLiteral(member) && Reflect.ownKeys(member.annotations).length === 0)) {
    const literals = ast.types.map((member): unknown => (member as AST.Literal).literal)
    return (input) => (literals.indexOf(input) < 0 ? MISMATCH : input)
  }
  const members = membersOf(ast, decoding, compile)
  return (input, run) => {
    const candidates = candidatesFor(members, input)
    for (let index = 0; index < candidates.length; index++) {
      const value = (candidates[index] as Parser)(input, run)
      if (value !== MISMATCH) return value
    }
    return MISMATCH
  }
}
