/** Merges two shapes, as `allOf` does. */
import {
  asTuple,
  isList,
  isNever,
  type List,
  type Literal,
  NEVER,
  possibleList,
  type Scalar,
  type Shape,
  UNKNOWN,
  union,
} from "./shape.js"

/** The type that each scalar has in JSON. */
export const FAMILIES = {
  string: "string",
  binary: "string",
  number: "number",
  integer: "number",
  int64: "number",
  boolean: "boolean",
}
const NARROWEST_FIRST: ReadonlyArray<Scalar> = ["binary", "int64", "integer"]

const admits = (shape: Shape, value: Literal): boolean =>
  shape.kind === "literal"
    ? shape.values.includes(value)
    : shape.kind === "scalar" && FAMILIES[shape.type] === typeof value

// Past these, merging would multiply the output, and one side is left out. That only allows more.
const MAX_DEPTH = 3
const MAX_MEMBERS = 64

/** Thrown when working out a shape needs that same shape. */
class Unready extends Error {}

/** Gives `undefined` if `compute` needs a shape that is still being worked out. */
export const ifReady = (compute: () => Shape): Shape | undefined => {
  try {
    return compute()
  } catch (thrown) {
    if (thrown instanceof Unready) return undefined
    throw thrown
  }
}

/** What a name stands for. If that is still being worked out, the nearest `ifReady` gives up. */
export const behindName = (shape: Shape): Shape => {
  const found = shape.kind === "named" ? shape.named.shape() : shape
  if (!found) throw new Unready()
  return found
}

const isImplied = (shape: Shape): boolean => "implied" in shape && shape.implied === true

const intersectLists = (first: List, second: List, within: (x: Shape, y: Shape) => Shape): Shape => {
  const [a, b] = [asTuple(first), asTuple(second)]
  const checks = [...a.checks, ...b.checks]
  const rest = a.rest && b.rest && within(a.rest, b.rest)
  if (rest && first.kind === "array" && second.kind === "array")
    return possibleList({ kind: "array", item: rest, checks })
  const items = (a.items.length > b.items.length ? a : b).items.flatMap((_, at) => {
    const [x, y] = [a.items[at] ?? a.rest, b.items[at] ?? b.rest]
    return x && y ? within(x, y) : []
  })
  const required = Math.max(a.required, b.required)
  return possibleList({ kind: "tuple", items, required, rest, checks })
}

/**
 * What both allow, or a little more, in which case `onLoss` is called. Where the two contradict each other in a
 * property, the later one is meant.
 */
export const intersect = (a: Shape, b: Shape, onLoss?: () => void, depth = 0, steps = 0): Shape => {
  const only = (kept: Shape): Shape => {
    onLoss?.()
    return kept
  }
  const both = (x: Shape, y: Shape): Shape => intersect(x, y, onLoss, depth, steps + 1)
  const within = (x: Shape, y: Shape): Shape => ifReady(() => intersect(x, y, onLoss, depth + 1)) ?? only(y)
  if (b.kind === "unknown" || (a.kind === "named" && b.kind === "named" && a.named === b.named)) return a
  if (a.kind === "unknown") return b
  // Only a schema that is defined as itself takes so many steps.
  if (depth > MAX_DEPTH || steps > 16) return only(b)
  if (a.kind === "union" && b.kind === "union" && a.members.length * b.members.length > MAX_MEMBERS) return only(a)
  if (b.kind === "union") return union(b.members.map((member) => both(a, member)))
  if (a.kind === "union") return union(a.members.map((member) => both(member, b)))
  if (a.kind === "named" || b.kind === "named") {
    const [x, y] = [behindName(a), behindName(b)]
    const result = both(x, y)
    // A name is kept when the other side has added nothing to it.
    return result === x ? a : result === y ? b : result
  }
  if (a.kind !== b.kind && (isImplied(a) || isImplied(b))) return isImplied(a) ? b : a
  const implied = isImplied(a) && isImplied(b)
  if (a.kind === "literal") {
    const values = a.values.filter((value) => admits(b, value))
    return values.length === a.values.length ? a : values.length > 0 ? { ...a, values } : NEVER
  }
  if (b.kind === "literal") return both(b, a)
  if (a.kind === "scalar" && b.kind === "scalar" && FAMILIES[a.type] === FAMILIES[b.type]) {
    const type = NARROWEST_FIRST.find((narrow) => narrow === a.type || narrow === b.type) ?? a.type
    return {
      kind: "scalar",
      type,
      checks: [...a.checks, ...b.checks],
      known: b.known ?? a.known,
      format: b.format ?? a.format,
    }
  }
  if (isList(a) && isList(b)) return intersectLists(a, b, within)
  if (a.kind !== "object" || b.kind !== "object") return NEVER

  if (b.properties.size === 0 && !b.rest) return a
  if (a.properties.size === 0 && !a.rest) return b
  const properties = new Map(a.properties)
  for (const [name, later] of b.properties) {
    const earlier = properties.get(name) ?? { ...later, shape: UNKNOWN }
    const shape = within(earlier.shape, later.shape)
    properties.set(name, {
      shape: isNever(shape) ? later.shape : shape,
      required: earlier.required || later.required,
      only: later.only ?? earlier.only,
      doc: later.doc ?? earlier.doc,
      notes: () => ({ ...earlier.notes?.(), ...later.notes?.() }),
      isTag: later.isTag ?? earlier.isTag,
      except: later.except ? [...new Set([...(earlier.except ?? []), ...later.except])] : earlier.except,
    })
  }
  const rest = a.rest && b.rest && b.rest.kind !== "unknown" ? within(a.rest, b.rest) : undefined
  return { kind: "object", properties, rest: rest && !isNever(rest) ? rest : (b.rest ?? a.rest), implied }
}
