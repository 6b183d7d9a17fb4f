/**
 * Finds out where a value does not fit, and decodes the rest of it. Effect's parser would keep an issue for every wrong
 * item and every member of every union, so this walks the containers itself, and asks Effect about single values.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as AST from "effect/SchemaAST"
import type { YieldWrap } from "effect/Utils"
import { Outcome, thrown, type Wishes } from "../outcome.js"
import type { Run } from "../recursion.js"
import {
  closestOf,
  hasEnough,
  type Indexable,
  isContainer,
  isRecord,
  missing,
  unexpected,
  walkItems,
  walkOnce,
} from "../walks.js"
import { compilerFor, effectParser, isLeftToEffect } from "./compile.js"
import { expected, formatted, hasOwnMessage } from "./messages.js"
import { type Compiler, MISMATCH, NEEDS_EFFECT } from "./parser.js"
import { ordered, stepsOf } from "./structs.js"
import { type Parsing, sidesOf, stepOf, transformProperties, withoutRefinements } from "./transformations.js"
import { requiredOf } from "./tuples.js"
import { candidatesFor, membersOf } from "./unions.js"

type Walk = Generator<YieldWrap<Effect.Effect<unknown>>, Outcome, never>

const otherKind = (ast: AST.AST, input: unknown, { decoding }: Compiler): Outcome => {
  const issues = hasOwnMessage(ast)
    ? formatted(input, new ParseResult.Type(ast, input))
    : expected(ast, input, decoding)
  return Object.assign(new Outcome(input).add(issues), { isOtherKind: !hasOwnMessage(ast) })
}

const missingFrom = (signature: AST.Type) => formatted(undefined, new ParseResult.Missing(signature))

/** Runs a step that may be asynchronous. */
function* perform(parsing: Parsing, input: unknown, wrap = (issue: ParseResult.ParseIssue) => issue): Walk {
  // An endpoint's schema may not need services.
  const exit = yield* Effect.exit(parsing as Effect.Effect<unknown, ParseResult.ParseIssue>)
  if (exit._tag === "Success") return new Outcome(exit.value)
  const issue = Option.getOrUndefined(Cause.failureOption(exit.cause))
  if (!issue) return thrown(input, Cause.squash(exit.cause))
  return new Outcome(input).add(formatted(input, wrap(issue)))
}

function* askEffect(ast: AST.AST, input: unknown, compiler: Compiler): Walk {
  const parse = effectParser(ast, compiler.with({ options: { ...compiler.options, errors: "all" } }))
  let isOtherKind = false
  const outcome = yield* perform(parse(input), input, (issue) => {
    isOtherKind = issue._tag === "Type" && issue.message === undefined
    return issue
  })
  return isOtherKind ? otherKind(ast, input, compiler) : outcome
}

class Walker {
  private readonly run: Run = { depth: 0, results: undefined }
  private readonly asynchronous = new Set<AST.AST>()

  constructor(private readonly wishes: Wishes) {}

  *walk(ast: AST.AST, input: unknown, outer: Compiler): Walk {
    const value = this.tryCompiled(ast, input, outer)
    if (value !== MISMATCH) return new Outcome(value)
    if (this.wishes.round && typeof input === "bigint") {
      const rounded = yield* this.walk(ast, Number(input), outer)
      if (rounded.wrong === 0) return Object.assign(rounded, { rounded: 1 })
      if (!rounded.isOtherKind && !this.asynchronous.has(ast)) return Object.assign(rounded, { value: input })
    }
    try {
      const compiler = compilerFor(ast, outer)
      const outcome = yield* this.inside(ast, input, compiler)
      return outcome.wrong > 0 && hasOwnMessage(ast) ? yield* this.reword(outcome, ast, input, compiler) : outcome
    } catch (error) {
      return thrown(input, error)
    }
  }

  private tryCompiled(ast: AST.AST, input: unknown, compiler: Compiler): unknown {
    try {
      return this.asynchronous.has(ast) ? MISMATCH : compiler.compile(ast)(input, this.run)
    } catch (error) {
      if (error === NEEDS_EFFECT) this.asynchronous.add(ast)
      return MISMATCH
    }
  }

  private *inside(ast: AST.AST, input: unknown, compiler: Compiler): Walk {
    if (ast._tag === "Declaration" || isLeftToEffect(ast, compiler)) return yield* askEffect(ast, input, compiler)
    switch (ast._tag) {
      case "TypeLiteral":
        return isRecord(input) ? yield* this.struct(ast, input, compiler) : otherKind(ast, input, compiler)
      case "TupleType":
        return Array.isArray(input) ? yield* this.tuple(ast, input, compiler) : otherKind(ast, input, compiler)
      case "Union":
        return yield* this.union(ast, input, compiler)
      case "Refinement":
        return yield* this.refinement(ast, input, compiler)
      case "Transformation":
        return yield* this.transformation(ast, input, compiler)
      case "Suspend":
        return yield* walkOnce(this.run, compiler.compile(ast), input, this.walk(ast.f(), input, compiler))
      default:
        return otherKind(ast, input, compiler)
    }
  }

  /** A container's message annotation may override the issues of its parts. */
  private *reword(outcome: Outcome, ast: AST.AST, input: unknown, compiler: Compiler): Walk {
    const own = yield* perform(effectParser(ast, compiler)(input), input)
    const issues = yield* own.issues
    return issues.length === 1 && issues[0]?.path.length === 0 ? new Outcome(outcome.value).include(own) : outcome
  }

  private *struct(ast: AST.TypeLiteral, input: Indexable, compiler: Compiler): Walk {
    const output: Indexable = {}
    const outcome = new Outcome(output)
    for (const step of stepsOf(ast, input, compiler, this.run)) {
      const { key, action } = step
      if (hasEnough(outcome, this.wishes)) break
      if (!("signature" in step)) {
        output[key] = input[key]
        if (action === "refuse") outcome.add(unexpected, key)
        continue
      }
      const part = action === "miss" ? undefined : yield* this.walk(step.signature.type, input[key], compiler)
      if (!part || (part.wrong > 0 && !Object.hasOwn(input, key))) {
        outcome.add(missingFrom(step.signature as AST.PropertySignature), key)
      } else {
        outcome.include(part, key)
        if (action === "parse") output[key] = part.value
      }
    }
    outcome.value = ordered(output, input, compiler)
    return outcome
  }

  private *tuple(ast: AST.TupleType, input: ReadonlyArray<unknown>, compiler: Compiler): Walk {
    const outcome = new Outcome(input)
    for (const [index, element] of requiredOf(ast).entries())
      if (index >= input.length) outcome.add(missingFrom(element), index)
    const items = yield* walkItems(ast, input, this.wishes, ({ type }, item) => this.walk(type, item, compiler))
    return Object.assign(outcome.include(items), { value: items.value })
  }

  /** Reports the member that comes closest, or else the tag that no member has. */
  private *union(ast: AST.Union, input: unknown, compiler: Compiler): Walk {
    const members = membersOf(ast, compiler.decoding, (member) => member)
    const closest = yield* closestOf(candidatesFor(members, input), input, (member) =>
      this.walk(member, input, compiler),
    )
    if (closest) return closest
    const tag = members.tags.find(({ key }) => (typeof key === "number" ? Array.isArray(input) : isRecord(input)))
    if (!tag) return otherKind(ast, input, compiler)
    const { key, literals, byValue } = tag
    // In a nullable struct, a literal property is no choice between members.
    const [only, other] = members.tags.length === 1 ? [...byValue.values()].flat() : []
    const outcome = only && !other ? yield* this.walk(only, input, compiler) : undefined
    if (outcome?.wrong) return outcome
    const issues = Object.hasOwn(Object(input), key)
      ? expected(AST.Union.make(literals), Object(input)[key], true)
      : missing
    return new Outcome(input).add(issues, key)
  }

  private *refinement(ast: AST.Refinement, input: unknown, compiler: Compiler): Walk {
    if (!compiler.decoding) {
      const checked = yield* this.walk(AST.typeAST(ast), input, compiler.with({ decoding: true }))
      return checked.wrong > 0 ? checked : yield* this.walk(withoutRefinements(ast), checked.value, compiler)
    }
    const from = yield* this.walk(ast.from, input, compiler)
    const issue = from.wrong === 0 && Option.getOrUndefined(ast.filter(from.value, compiler.options, ast))
    if (!issue) return from
    // A list that is too short still has its items decoded.
    return new Outcome(typeof input === "object" ? from.value : input).add(
      formatted(from.value, new ParseResult.Refinement(ast, input, "Predicate", issue)),
    )
  }

  private *transformation(ast: AST.Transformation, input: unknown, outer: Compiler): Walk {
    const compiler = outer.with({ inPlace: false })
    const [firstSide, secondSide] = sidesOf(ast, compiler)
    const first = yield* this.walk(firstSide, input, compiler)
    if (first.wrong > 0) {
      if (ast.transformation._tag !== "TypeLiteralTransformation")
        return yield* this.despiteIssues(ast, first, input, compiler)
      if (!isRecord(first.value)) return first
      const skipped = new Set(first.findings.flatMap(({ path }) => path.slice(0, 1)))
      return new Outcome(
        transformProperties(ast.transformation, { ...first.value }, compiler.decoding, skipped),
      ).include(first)
    }
    const wrap = (issue: ParseResult.ParseIssue) => new ParseResult.Transformation(ast, input, "Transformation", issue)
    const step = yield* perform(stepOf(ast, compiler)(first.value, input), input, wrap)
    if (step.wrong > 0) return step
    const second = yield* this.walk(secondSide, step.value, compiler)
    const failsAsWhole = second.findings.some(({ path }) => path.length === 0)
    return new Outcome(failsAsWhole ? input : second.value).include(first).include(second)
  }

  /** Under `keep`, an object with a wrong part passes a transformation that can still make an object of it. */
  private *despiteIssues(ast: AST.Transformation, first: Outcome, input: unknown, compiler: Compiler): Walk {
    if (!this.wishes.keep || first.isOtherKind || !isContainer(first.value)) return first
    const step = yield* perform(
      Effect.suspend(() => stepOf(ast, compiler)(first.value, input)),
      input,
    )
    if (step.wrong > 0 || !isContainer(step.value)) return first
    return new Outcome((yield* this.walk(sidesOf(ast, compiler)[1], step.value, compiler)).value).include(first)
  }
}

export const explain = (ast: AST.AST, input: unknown, compiler: Compiler, wishes: Wishes): Effect.Effect<Outcome> =>
  Effect.gen(() => new Walker(wishes).walk(ast, input, compiler))
