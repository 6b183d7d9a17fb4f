/**
 * Decides which named schemas a module has, under what names and in what order, and writes them.
 *
 * A repeated name gets a number, and `Error` becomes `ErrorModel`. An unnamed schema is named for its operation, as in
 * `CreateDropletBody`, and its name from version 0.1 is still exported, as deprecated. Schemas are built on first use.
 * Effect 4's schema compiler stops at recursion and at an `int64`, and compiles the parts beside them separately.
 */
import { isDeepStrictEqual } from "node:util"
import { Adapter, type Flags } from "../flags/adapter.js"
import { type Scope, takesBoth } from "../shapes/directions.js"
import { deepestFirst, reach } from "../shapes/graphs.js"
import { notesOf } from "../shapes/notes.js"
import { type Direction, everyPart, type Named, partsOf, propertiesOf, type Shape, UNKNOWN } from "../shapes/shape.js"
import { type Constant, comment, docOf, followedBy, pure } from "./code.js"
import type { Names } from "./identifiers.js"
import { SchemaPrinter } from "./schemaPrinter.js"
import { TypePrinter } from "./typePrinter.js"

const DIRECTIONS = ["reply", "request"] as const

// Building a schema builds those in it, each level in further calls. A chain is cut at this many levels.
const MAX_HEIGHT = 128

const levelsOf = (shape: Shape): number => partsOf(shape).reduce((most, part) => Math.max(most, 1 + levelsOf(part)), 1)

const shapeOf = (named: Named): Shape => named.shape() ?? UNKNOWN

const namesIn = (shape: Shape, direction?: Direction): Array<Named> =>
  everyPart(shape, direction).flatMap((part) =>
    part.kind === "named" ? part.named : (part.kind === "object" && part.partOf) || [],
  )

const reachNames = (from: Iterable<Named>, next: (shape: Shape) => Array<Named>): Set<Named> =>
  reach(from, (named) => next(shapeOf(named)))

/** The names that a shape stands for directly, with no object or array between. */
const standsFor = (shape: Shape): Array<Named> =>
  shape.kind === "named" ? [shape.named] : shape.kind === "union" ? shape.members.flatMap(standsFor) : []

const isCircular = (named: Named): boolean => reachNames(standsFor(shapeOf(named)), standsFor).has(named)

const isConverted = ({ kind }: Shape): boolean => kind === "converted"

/** Every schema among `all` that passes the test, or reaches one that does. */
const holders = (all: ReadonlySet<Named>, test: (named: Named) => boolean, direction?: Direction): Set<Named> => {
  const users = new Map<Named, Array<Named>>()
  for (const named of all) users.set(named, [])
  for (const named of all) for (const used of namesIn(shapeOf(named), direction)) users.get(used)?.push(named)
  return reach([...all].filter(test), (named) => users.get(named) ?? [])
}

export class Declarations implements Scope {
  readonly helpers = new Set<string>()
  readonly written: Array<Constant> = []
  readonly repliesBigInts: boolean
  readonly keepsExamples: boolean
  readonly adapters: Readonly<Record<Direction, Adapter>>
  private readonly converting: ReadonlySet<Named>
  private readonly names: Record<Direction, Map<Named, string>> = { reply: new Map(), request: new Map() }
  private readonly started = new Set<string>()
  /** For each schema that has no recursion in it, how many levels are built with it. */
  private readonly heights = new Map<string, number>()

  /**
   * A schema that is both sent and received, and differs between the two, gets a second variant with `Input` after its
   * name. `spare` schemas are written even if no operation uses them.
   */
  constructor(roots: Record<Direction, ReadonlyArray<Shape>>, spare: ReadonlyArray<Named>, names: Names, flags: Flags) {
    this.keepsExamples = flags.examples
    const from = (direction: Direction, others: ReadonlyArray<Named> = []): Set<Named> =>
      reachNames([...roots[direction].flatMap((shape) => namesIn(shape, direction)), ...others], (shape) =>
        namesIn(shape, direction),
      )
    const sent = from("request")
    const received = from(
      "reply",
      spare.filter((named) => !sent.has(named)),
    )
    const replies = [...roots.reply, ...Array.from(received, shapeOf)]
    this.adapters = { request: new Adapter(flags, "request", []), reply: new Adapter(flags, "reply", replies) }
    this.converting = holders(
      received,
      (named) => everyPart(this.shapeOf(named, "reply"), "reply").some(isConverted),
      "reply",
    )
    this.repliesBigInts =
      flags.int64 === "bigint" &&
      [...roots.reply, ...Array.from(from("reply"), shapeOf)].some((shape) =>
        everyPart(shape, "reply").some((part) => part.kind === "scalar" && part.type === "int64"),
      )

    const all = new Set([...spare, ...received, ...sent])
    const directed = holders(reachNames(sent, namesIn), (named) => this.isDirected(named))
    const formerNames: Array<readonly [former: string, name: string]> = []
    for (const named of all) {
      const name = named.betterName ? names.claim(named.betterName) : named.name
      const twin = sent.has(named) && received.has(named) && directed.has(named) && names.claim(`${name}Input`)
      if (received.has(named)) this.names.reply.set(named, name)
      if (sent.has(named)) this.names.request.set(named, twin || name)
      // A name such as `RequestBody26` changes with any edit of the document, so nothing can rely on it.
      if (name === named.name || /^(?!Paths).*\d(Body)?$/.test(named.name)) continue
      formerNames.push([named.name, name])
      if (twin) formerNames.push([names.claim(`${named.name}Input`), twin])
    }
    for (const root of all)
      for (const direction of DIRECTIONS)
        for (const named of deepestFirst(root, (each) => this.start(each, direction))) this.write(named, direction)
    for (const [former, name] of formerNames) {
      const doc = `@deprecated Use \`${name}\`.`
      // The type and the constant each need the mark.
      const namesake = `export type ${former} = ${name}\n${comment(doc)}`.trimEnd()
      this.written.push({ name: former, doc, code: name, type: `typeof ${name}`, namesake })
    }
  }

  nameOf(named: Named, direction: Direction): string {
    return this.names[direction].get(named) ?? named.name
  }

  shapeOf(named: Named, direction: Direction): Shape {
    return isCircular(named) ? UNKNOWN : this.adapters[direction].behind(named)
  }

  converts(shape: Shape): boolean {
    return everyPart(shape, "reply").some(
      (part) => isConverted(part) || (part.kind === "named" && this.converting.has(part.named)),
    )
  }

  isBuiltAtOnce(name: string): boolean {
    return (this.heights.get(name) ?? MAX_HEIGHT) < MAX_HEIGHT
  }

  private isDirected(named: Named): boolean {
    const sent = this.shapeOf(named, "request")
    const differs = (part: Shape): boolean =>
      part.kind === "scalar"
        ? part.type === "binary" || takesBoth(part.type, this.repliesBigInts)
        : part.kind === "object" && [...part.properties.values()].some(({ only }) => only)
    return everyPart(sent).some(differs) || !isDeepStrictEqual(sent, this.shapeOf(named, "reply"))
  }

  /** The schemas to write before this one, or `undefined` if it is not to be written or has been started. */
  private start(named: Named, direction: Direction): Array<Named> | undefined {
    const name = this.names[direction].get(named)
    if (name === undefined || this.started.has(name)) return undefined
    this.started.add(name)
    if (!isCircular(named)) return namesIn(this.shapeOf(named, direction), direction)
    named.node.warn("it is defined as itself, so it is Schema.Unknown")
    return []
  }

  /** Writes a schema. Its type is spelled out, which recursion needs and which keeps declarations small. */
  private write(named: Named, direction: Direction): void {
    const name = this.nameOf(named, direction)
    const shape = this.shapeOf(named, direction)
    // One that is still being written leads back here, and has no height yet.
    const heights = namesIn(shape, direction).map((other) => this.heights.get(this.nameOf(other, direction)))
    if (heights.every((height) => height !== undefined)) {
      const below = heights.reduce((most, height) => (height < MAX_HEIGHT ? Math.max(most, height) : most), 0)
      this.heights.set(name, below + levelsOf(shape))
    }

    const [types, schemas] = [new TypePrinter(this, direction), new SchemaPrinter(this, direction)]
    const type = types.type(shape)
    // A request's twin of an object with only read-only properties has an index signature, which no interface fits.
    const isInterface =
      shape.kind === "object" && (shape.properties.size === 0 || propertiesOf(shape, "request").length > 0)
    const declaration = isInterface ? `export interface ${name} ${type}` : followedBy(`export type ${name} =`, type)
    const definition = schemas.noted(shape, schemas.definition(shape), () => notesOf(named.node))
    // A name may be one that is defined further down.
    const code =
      standsFor(shape).length > 0 ? schemas.suspended(shape, definition) : schemas.deferred(shape, definition)
    const doc = docOf(named.node)
    this.written.push({ name, doc, code: pure(code), type: types.schemaType(shape, name), namesake: declaration })
  }
}
