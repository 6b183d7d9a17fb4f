/** Decides which named schemas a module has, under what names and in what order, and writes them. */
import { spelling } from "#openapi/spelling.js"
import { type Scope, takesBoth } from "../shapes/directions.js"
import { type Direction, type Named, partsOf, propertiesOf, type Shape, UNKNOWN } from "../shapes/shape.js"
import { type Constant, comment, docOf, followedBy } from "./code.js"
import type { Names } from "./identifiers.js"
import { deferred, SchemaPrinter, suspended } from "./schemaPrinter.js"
import { TypePrinter } from "./typePrinter.js"

const DIRECTIONS = ["reply", "request"] as const

const shapeOf = (named: Named): Shape => named.shape() ?? UNKNOWN

const everyPart = (shape: Shape, direction?: Direction): Array<Shape> => [
  shape,
  ...partsOf(shape, direction).flatMap((part) => everyPart(part, direction)),
]

const namesIn = (shape: Shape, direction?: Direction): Array<Named> =>
  everyPart(shape, direction).flatMap((part) => (part.kind === "named" ? part.named : []))

const reach = (from: Iterable<Named>, next: (shape: Shape) => Array<Named>): Set<Named> => {
  const found = new Set(from)
  for (const named of found) for (const other of next(shapeOf(named))) found.add(other)
  return found
}

/** The names that a shape stands for directly, with no object or array between. */
const standsFor = (shape: Shape): Array<Named> =>
  shape.kind === "named" ? [shape.named] : shape.kind === "union" ? shape.members.flatMap(standsFor) : []

/** Every schema among `all` that has such a part, or reaches one that has. */
const holders = (all: ReadonlySet<Named>, test: (part: Shape) => boolean): Set<Named> => {
  const users = new Map<Named, Array<Named>>()
  for (const named of all) users.set(named, [])
  for (const named of all) for (const used of namesIn(shapeOf(named))) users.get(used)?.push(named)
  const found = new Set([...all].filter((named) => everyPart(shapeOf(named)).some(test)))
  for (const named of found) for (const user of users.get(named) ?? []) found.add(user)
  return found
}

export class Declarations implements Scope {
  readonly helpers = new Set<string>()
  readonly written: Array<Constant> = []
  readonly repliesBigInts: boolean
  private readonly names: Record<Direction, Map<Named, string>> = { reply: new Map(), request: new Map() }
  private readonly started = new Set<string>()
  private readonly finite = new Set<string>()

  /**
   * A schema that is both sent and received, and differs between the two, gets a second variant with `Input` after its
   * name. `spare` schemas are written even if no operation uses them.
   */
  constructor(roots: Record<Direction, ReadonlyArray<Shape>>, spare: ReadonlyArray<Named>, names: Names) {
    const from = (direction: Direction, others: ReadonlyArray<Named> = []): Set<Named> =>
      reach([...roots[direction].flatMap((shape) => namesIn(shape, direction)), ...others], (shape) =>
        namesIn(shape, direction),
      )
    const sent = from("request")
    const received = from(
      "reply",
      spare.filter((named) => !sent.has(named)),
    )
    this.repliesBigInts = [...roots.reply, ...Array.from(from("reply"), shapeOf)].some((shape) =>
      everyPart(shape, "reply").some((part) => part.kind === "scalar" && part.type === "int64"),
    )

    const all = new Set([...spare, ...received, ...sent])
    const directed = holders(reach(sent, namesIn), (part) => this.isDirected(part))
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
    for (const named of all) for (const direction of DIRECTIONS) this.write(named, direction)
    for (const [former, name] of formerNames) {
      const doc = `@deprecated Use \`${name}\`.`
      // The type and the constant each need the mark.
      const namesake = `export type ${former} = ${name}\n${comment(doc)}`.trimEnd()
      this.written.push({ name: former, doc, code: name, type: spelling.schemaType(name), namesake })
    }
  }

  nameOf(named: Named, direction: Direction): string {
    return this.names[direction].get(named) ?? named.name
  }

  isFinite(name: string): boolean {
    return this.finite.has(name)
  }

  private isDirected(part: Shape): boolean {
    if (part.kind === "scalar") return part.type === "binary" || takesBoth(part.type, this.repliesBigInts)
    return part.kind === "object" && [...part.properties.values()].some(({ only }) => only)
  }

  /**
   * Writes a schema after those that it uses. Its type is spelled out, which recursion needs and which keeps
   * declarations small.
   */
  private write(named: Named, direction: Direction): void {
    const name = this.names[direction].get(named)
    if (name === undefined || this.started.has(name)) return
    this.started.add(name)
    const isCircular = reach(standsFor(shapeOf(named)), standsFor).has(named)
    if (isCircular) named.node.warn("it is defined as itself, so it is Schema.Unknown")
    const shape = isCircular ? UNKNOWN : shapeOf(named)
    const used = namesIn(shape, direction)
    for (const other of used) this.write(other, direction)
    // One that is still being written leads back here, and is not yet among the finite.
    if (used.every((other) => this.isFinite(this.nameOf(other, direction)))) this.finite.add(name)

    const type = new TypePrinter(this, direction).type(shape)
    // A request's twin of an object with only read-only properties has an index signature, which no interface fits.
    const isInterface =
      shape.kind === "object" && (shape.properties.size === 0 || propertiesOf(shape, "request").length > 0)
    const declaration = isInterface ? `export interface ${name} ${type}` : followedBy(`export type ${name} =`, type)
    // A name may be one that is defined further down.
    const code = (standsFor(shape).length > 0 ? suspended : deferred)(
      new SchemaPrinter(this, direction).definition(shape),
    )
    this.written.push({ name, doc: docOf(named.node), code, type: spelling.schemaType(name), namesake: declaration })
  }
}
