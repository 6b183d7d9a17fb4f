/** Writes the schemas of a document, and names once each that is shared, recursive, or named by its author. */
import { type Described, isNever, keywordsOf, mapParts } from "../../schema/describe/described.js"
import type { Fields } from "../../wire/values/values.js"

const [MAX_SCHEMAS, MAX_DEPTH] = [500_000, 500]

/** Where a schema was first met. */
export interface Origin {
  /** For a warning, such as `GET /items, response`. */
  readonly place: string
  /** Words for its name, if it needs one. */
  readonly words: string
}

interface Node extends Origin {
  readonly schema: Described
  readonly name: string | undefined
  readonly parts: Array<Node>
  readonly parent: Node | undefined
  readonly depth: number
  /** Nodes that say the same, at any depth, have the same kind. */
  kind: number
}

const typeName = (words: string): string =>
  words.replace(/[^a-z\d]+/gi, " ").replace(/(?:^ ?| )(.?)/g, (_, first: string) => first.toUpperCase()) || "Schema"

/** Past references that add nothing, with the first name on the way. */
const resolved = (given: Described): { schema: Described; name: string | undefined } => {
  let [schema, name] = [given, given["~name"]]
  for (
    let hops = 0;
    schema["~target"] && keywordsOf(schema).length === 0 && !schema["~loss"] && hops < MAX_DEPTH;
    hops++
  ) {
    schema = schema["~target"]()
    name ??= schema["~name"]
  }
  return { schema, name }
}

const isAnnotation = ([keyword]: [string, unknown]): boolean =>
  /^(description|title|examples|default|readOnly)$/.test(keyword)

export class Components {
  private readonly nodes = new Map<Described, Node>()
  private readonly roots: Array<readonly [Node, Record<string, unknown>]> = []

  constructor(private readonly warn: (warning: string) => void) {}

  /** The object that will hold this schema, once `finish` has been called. */
  add(schema: Described, origin: Origin): Fields {
    const holder = {}
    this.roots.push([this.nodeOf(schema, origin, undefined), holder])
    return holder
  }

  private nodeOf(given: Described, origin: Origin, parent: Node | undefined): Node {
    const { schema, name } = resolved(given)
    // A recursive schema that a function builds never repeats a node, but it may repeat its name.
    let namesake = name === undefined || !given["~target"] ? undefined : parent
    while (namesake && namesake.name !== name) namesake = namesake.parent
    const depth = (parent?.depth ?? 0) + 1
    const known = this.nodes.get(schema) ?? namesake
    if (known) return known
    if (depth > MAX_DEPTH || this.nodes.size > MAX_SCHEMAS)
      throw new TypeError(
        `${origin.place.slice(0, 100)}: this schema never ends. Give the recursive schema an identifier`,
      )
    const node = { ...origin, schema, name, parts: [], parent, depth, kind: 0 }
    this.nodes.set(schema, node)
    return node
  }

  private findParts(): void {
    for (const node of this.nodes.values()) {
      const { schema, name = node.words, place } = node
      const add = (part: Described, keyword: string, key?: string): void => {
        const [isProperty, isItem] = [keyword === "properties", keyword === "items"]
        const words = isProperty
          ? `${key}`
          : isItem
            ? name.replace(/ies$/, "y").replace(/s$|(?<!s)$/, (end) => (end ? "" : " item"))
            : name
        node.parts.push(
          this.nodeOf(part, { place: isProperty ? `${place}.${key}` : isItem ? `${place}[]` : place, words }, node),
        )
      }
      mapParts(schema, add)
      if (schema["~target"]) add(schema["~target"](), "$ref")
    }
  }

  /** Splits the nodes by their own keywords, and then by the kinds of their parts until nothing changes. */
  private findKinds(): void {
    const nodes = [...this.nodes.values()]
    const split = (keyOf: (node: Node) => string): number => {
      const kinds = new Map<string, number>()
      for (const [index, key] of nodes.map(keyOf).entries()) {
        if (!kinds.has(key)) kinds.set(key, kinds.size)
        Object.assign(nodes[index] as Node, { kind: kinds.get(key) })
      }
      return kinds.size
    }
    let [before, count] = [0, split(({ schema, name }) => JSON.stringify([name, mapParts(schema, () => 0)]))]
    while (count > before)
      [before, count] = [count, split(({ kind, parts }) => `${kind} ${parts.map((part) => part.kind)}`)]
  }

  /** Fills in every schema that was added, and gives those that have names. */
  finish(): Fields {
    this.findParts()
    this.findKinds()
    const firsts = new Map([...this.nodes.values()].reverse().map((node) => [node.kind, node]))
    const uses = new Map<number, number>()
    for (const { kind } of [...this.roots.map(([node]) => node), ...[...firsts.values()].flatMap(({ parts }) => parts)])
      uses.set(kind, (uses.get(kind) ?? 0) + 1)
    for (const { schema, place } of this.nodes.values()) if (schema["~loss"]) this.warn(`${place}: ${schema["~loss"]}`)

    const [names, taken, open] = [new Map<number, string>(), new Set<string>(), new Set<number>()]
    const nameFor = ({ kind, name, words }: Node): string => {
      const wanted = name?.replace(/[^\w.-]+/g, "_") || typeName(firsts.get(kind)?.words ?? words)
      let free = names.get(kind) ?? wanted
      for (let number = 2; !names.has(kind) && taken.has(free); number++) free = `${wanted}${number}`
      names.set(kind, free)
      taken.add(free)
      return free
    }
    const reference = (node: Node): Fields => ({ $ref: `#/components/schemas/${nameFor(node)}` })
    const written = ({ schema, parts }: Node): Fields => {
      const rest = [...parts]
      const own = mapParts(schema, (part, keyword) => {
        const inner = used(rest.shift() as Node)
        // Generators read a limit only beside its type.
        if (keyword === "allOf" && schema.type && !inner.$ref) return { type: schema.type, ...inner }
        return isNever(part) && keywordsOf(part).length === 1 ? false : inner
      })
      const target = rest[0] && used(rest[0])
      if (!target) return own
      return target.$ref || keywordsOf(schema).every(isAnnotation)
        ? { ...target, ...own }
        : { ...own, allOf: [target, ...Object(own.allOf ?? [])] }
    }
    const used = (node: Node): Fields => {
      const { kind, name, schema } = node
      const isShared = (uses.get(kind) ?? 0) > 1 && Object.keys(schema.properties ?? {}).length > 0
      if (name !== undefined || isShared || open.has(kind) || names.has(kind)) return reference(node)
      open.add(kind)
      const fields = written(node)
      open.delete(kind)
      return names.has(kind) ? reference(node) : fields
    }

    // The names that authors gave are claimed first.
    for (const node of this.nodes.values()) if (node.name !== undefined) nameFor(node)
    for (const [node, holder] of this.roots) Object.assign(holder, used(node))
    const components: Array<[string, Fields]> = []
    for (const [kind, name] of names) components.push([name, written(firsts.get(kind) as Node)])
    return Object.fromEntries(components)
  }
}
