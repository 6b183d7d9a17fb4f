/**
 * Finds out where a value does not fit, and decodes the rest of it. Effect's parser would keep an issue for every wrong
 * item and every member of every union, so this walks the containers itself, and asks Effect about their parts.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as AST from "effect/SchemaAST"
import type * as SchemaIssue from "effect/SchemaIssue"
import { Outcome, thrown, type Wishes } from "../outcome.js"
import type { Run } from "../recursion.js"
import { closestOf, hasEnough, type Indexable, isContainer, isRecord, missing, walkItems, walkOnce } from "../walks.js"
import { expected, formatted, otherKind } from "./messages.js"
import { onlyChecks, onlyKeys, onlyProperty, onlyTransformation, withoutLinks } from "./pieces.js"
import { tagsOf } from "./unions.js"

export type Parse = (ast: AST.AST, input: unknown) => Effect.Effect<unknown, SchemaIssue.Issue>

export interface Settings extends Wishes {
  readonly parse: Parse
  /** Effect's parser is not given a whole container, since it could take exponential time. */
  readonly backtracks: boolean
}

type Walk<A = Outcome> = Generator<Effect.Effect<unknown>, A, never>

/** A middleware, such as `Schema.catchDecoding`, must see the failure of all that is before it. */
const canWalk = (ast: AST.AST): boolean =>
  ast.encoding
    ? ast.encoding.every(({ transformation }) => transformation._tag !== "Middleware")
    : ["Objects", "Arrays", "Union", "Suspend"].includes(ast._tag)

class Walker {
  private readonly run: Run = { depth: 0, results: undefined }

  constructor(private readonly settings: Settings) {}

  *walk(ast: AST.AST, input: unknown): Walk {
    try {
      const whole = this.settings.backtracks && canWalk(ast) ? undefined : yield* this.ask(ast, input)
      if (whole?.wrong === 0) return whole
      const outcome = whole && !canWalk(ast) ? whole : yield* this.transformed(ast, input)
      if (outcome.wrong > 0 && this.settings.round && typeof input === "bigint") {
        const rounded = yield* this.walk(ast, Number(input))
        if (rounded.wrong === 0) return Object.assign(rounded, { rounded: 1 })
        if (!rounded.isOtherKind) return Object.assign(rounded, { value: input })
      }
      // Effect has the last word on whether a value fits.
      return whole && outcome.wrong + outcome.rounded === 0 ? whole : outcome
    } catch (error) {
      return thrown(input, error)
    }
  }

  /** What Effect's parser makes of a value, up to its first issue. */
  private *ask(ast: AST.AST, input: unknown): Walk {
    const parsing = this.settings.parse(ast, input)
    const exit = (Exit.isExit(parsing) ? parsing : yield* Effect.exit(parsing)) as Exit.Exit<unknown, SchemaIssue.Issue>
    if (Exit.isSuccess(exit)) return new Outcome(exit.value)
    const issue = Option.getOrUndefined(Cause.findErrorOption(exit.cause))
    if (!issue) return thrown(input, Cause.squash(exit.cause))
    const isOtherKind = issue._tag === "InvalidType" && issue.ast._tag === ast._tag
    return isOtherKind ? otherKind(ast, input) : new Outcome(input).add(formatted(input, issue))
  }

  /** Follows the links of a node, last first, and then the node itself. */
  private *transformed(ast: AST.AST, input: unknown): Walk {
    const outcome = new Outcome(input)
    for (const link of [...(ast.encoding ?? [])].reverse()) {
      const side = yield* this.walk(link.to, outcome.value)
      if (side.isOtherKind && outcome.value === input) return side
      if (outcome.wrong === 0) outcome.include(side)
      if (outcome.wrong > 0) {
        const passed = yield* this.despiteIssues(link, side.value)
        if (!passed) return Object.assign(outcome, { value: typeof input === "object" ? side.value : input })
        outcome.value = passed
      } else {
        const step = yield* this.ask(onlyTransformation(link), side.value)
        if (step.wrong > 0) return new Outcome(input).include(step)
        outcome.value = step.value
      }
    }
    const own = yield* this.checked(ast, outcome.value)
    if (!ast.encoding) return own
    if (outcome.wrong === 0) outcome.include(own)
    // Effect's parser reports a wrong part of an `Option`, or of its like, with no path.
    const holdsParts = ast._tag === "Declaration" && ast.typeParameters.length > 0 && !own.isOtherKind
    const failsAsWhole =
      !holdsParts && own.value === outcome.value && own.findings.some(({ path }) => path.length === 0)
    return Object.assign(outcome, { value: failsAsWhole ? input : own.value })
  }

  /** Under `keep`, an object with a wrong part passes a transformation that can still make an object of it. */
  private *despiteIssues(link: AST.Link, value: unknown): Walk<unknown> {
    if (!this.settings.keep || !isContainer(value)) return undefined
    const step = yield* this.ask(onlyTransformation(link), value)
    return step.wrong === 0 && isContainer(step.value) ? step.value : undefined
  }

  /** A node without its links: its parts, and then its checks. */
  private *checked(ast: AST.AST, input: unknown): Walk {
    const outcome = yield* this.inside(ast, input)
    if (outcome.wrong > 0) return outcome
    const before = "encodingChecks" in ast ? ast.encodingChecks : undefined
    let check = before && (yield* this.ask(onlyChecks(before), input))
    if (ast.checks && !check?.wrong) check = yield* this.ask(onlyChecks(ast.checks), outcome.value)
    // A list that is too short still has its items decoded.
    return check?.wrong ? new Outcome(typeof input === "object" ? outcome.value : input).include(check) : outcome
  }

  private *inside(ast: AST.AST, input: unknown): Walk {
    switch (ast._tag) {
      case "Objects":
        if (ast.propertySignatures.length + ast.indexSignatures.length === 0) break
        return isRecord(input) ? yield* this.struct(ast, input) : otherKind(ast, input)
      case "Arrays":
        return Array.isArray(input) ? yield* this.tuple(ast, input) : otherKind(ast, input)
      case "Union":
        return yield* this.union(ast, input)
      case "Suspend":
        return yield* walkOnce(this.run, ast.thunk(), input, this.walk(ast.thunk(), input))
    }
    return yield* this.ask(withoutLinks(ast), input)
  }

  private *struct(ast: AST.Objects, input: Indexable): Walk {
    const entries: Array<readonly [PropertyKey, unknown]> = []
    const outcome = new Outcome(input)
    for (const property of ast.propertySignatures) {
      if (hasEnough(outcome, this.settings)) break
      const { name, type } = property
      const isPresent = Object.hasOwn(input, name) || (name in input && !(name in Object.prototype))
      // A transformation may supply a property, or take it away.
      const mayVary = !isPresent || (type.encoding !== undefined && !this.settings.backtracks)
      const alone = mayVary ? yield* this.ask(onlyProperty(property), input) : undefined
      if (alone?.wrong === 0) {
        if (Object.hasOwn(alone.value as Indexable, name)) entries.push([name, (alone.value as Indexable)[name]])
      } else if (alone && !isPresent) {
        outcome.include(alone)
      } else {
        const part = yield* this.walk(type, input[name])
        outcome.include(part, name)
        entries.push([name, part.value])
      }
    }
    const listed = new Set(ast.indexSignatures.length > 0 ? ast.propertySignatures.map(({ name }) => String(name)) : [])
    for (const signature of ast.indexSignatures) {
      for (const key of Object.keys(input)) {
        if (hasEnough(outcome, this.settings)) break
        const keyed = yield* this.ask(onlyKeys(signature), { [key]: input[key] })
        const [newKey] = Object.keys(keyed.value as Indexable)
        if (newKey === undefined) continue
        const part = yield* this.walk(signature.type, input[key])
        outcome.include(keyed).include(part, key)
        // An index signature also checks the listed properties, but does not replace their values.
        if (!listed.has(key) && !listed.has(newKey)) entries.push([newKey, part.value])
      }
    }
    return Object.assign(outcome, { value: Object.fromEntries(entries) })
  }

  private *tuple(ast: AST.Arrays, input: ReadonlyArray<unknown>): Walk {
    const outcome = yield* walkItems(ast, input, this.settings, (element, item) => this.walk(element, item))
    const required = [...ast.elements, ...ast.rest.slice(1)].filter(({ context }) => !context?.isOptional).length
    for (let index = input.length; index < required; index++) outcome.add(missing, index)
    return outcome
  }

  /** Reports the member that comes closest, or else the tag that no member has. */
  private *union(ast: AST.Union, input: unknown): Walk {
    const tagged = isRecord(input) ? ast.types.filter((member) => tagsOf(member).size > 0) : []
    // In a nullable struct, a literal property is no choice between members.
    const isRuledOut = (member: AST.AST): boolean =>
      tagged.length > 1 &&
      tagsOf(member).size > 0 &&
      [...tagsOf(member)].every(([key, { literal }]) => Object(input)[key] !== literal)
    const members = ast.types.filter((member) => !isRuledOut(member))
    const closest = yield* closestOf(
      members,
      input,
      (member) => this.walk(member, input),
      ast.options?.mode === "oneOf",
    )
    if (closest) return closest
    const [key] = tagged[0] ? tagsOf(tagged[0]).keys() : []
    if (key === undefined || !isRecord(input)) return otherKind(ast, input)
    const literals = tagged.flatMap((member) => tagsOf(member).get(key) ?? [])
    return new Outcome(input).add(key in input ? expected(literals, input[key]) : missing, key)
  }
}

export const explain = (ast: AST.AST, input: unknown, settings: Settings): Effect.Effect<Outcome> =>
  Effect.gen(() => new Walker(settings).walk(ast, input))
