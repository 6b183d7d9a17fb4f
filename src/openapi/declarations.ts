/** Decides which named schemas a module has, under what names and in what order, and writes them. */
import { comment, docOf, followedBy } from "./code.js"
import type { Names } from "./names.js"
import { Printer, type Scope } from "./printer.js"
import { type Direction, type Named, partsOf, type Shape, UNKNOWN } from "./shape.js"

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

const isDirected = (part: Shape): boolean =>
  (part.kind === "scalar" && part.type === "binary") ||
  (part.kind === "object" && [...part.properties.values()].some(({ only }) => only))

export class Declarations implements Scope {
  readonly helpers = new Set<string>()
  readonly written: Array<string> = []
  private readonly names: Record<Direction, Map<Named, string>> = { reply: new Map(), request: new Map() }
  private readonly state = new Map<string, "started" | "defined">()

  /**
   * A schema that is both sent and received, and holds read-only, write-only or binary data, gets a second variant with
   * `Input` after its name. `spare` schemas are written even if no operation uses them.
   */
  constructor(roots: Record<Direction, ReadonlyArray<Shape>>, spare: ReadonlyArray<Named>, names: Names) {
    const from = (named: ReadonlyArray<Named>, direction: Direction) =>
      reach(named, (shape) => namesIn(shape, direction))
    const sent = from(
      roots.request.flatMap((shape) => namesIn(shape, "request")),
      "request",
    )
    const unsent = spare.filter((named) => !sent.has(named))
    const received = from([...roots.reply.flatMap((shape) => namesIn(shape, "reply")), ...unsent], "reply")

    for (const named of received) this.names.reply.set(named, named.name)
    for (const named of sent) {
      const differs =
        received.has(named) && [...reach([named], namesIn)].some((each) => everyPart(shapeOf(each)).some(isDirected))
      this.names.request.set(named, differs ? names.claim(`${named.name}Input`) : named.name)
    }
    for (const named of new Set([...spare, ...received, ...sent]))
      for (const direction of DIRECTIONS) this.write(named, direction)
  }

  lookUp(named: Named, direction: Direction): { name: string; defined: boolean } {
    const name = this.names[direction].get(named) ?? named.name
    return { name, defined: this.state.get(name) === "defined" }
  }

  /** After those that it uses. Its type is spelled out, which recursion needs and which keeps declarations small. */
  private write(named: Named, direction: Direction): void {
    const name = this.names[direction].get(named)
    if (name === undefined || this.state.has(name)) return
    this.state.set(name, "started")
    const isCircular = reach(standsFor(shapeOf(named)), standsFor).has(named)
    if (isCircular) named.node.warn("it is defined as itself, so it is Schema.Unknown")
    const shape = isCircular ? UNKNOWN : shapeOf(named)
    for (const other of namesIn(shape, direction)) this.write(other, direction)

    const printer = new Printer(this, direction)
    const type = printer.type(shape)
    const declaration =
      shape.kind === "object" ? `export interface ${name} ${type}` : followedBy(`export type ${name} =`, type)
    const schema = `export const ${name}: Schema.Schema<${name}> = ${printer.schema(shape)}`
    this.written.push(`${comment(docOf(named.node))}${declaration}\n${schema}`)
    this.state.set(name, "defined")
  }
}
