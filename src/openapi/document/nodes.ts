/** Documents as trees whose every value knows its place, so that a message can point at it. */
import { type Document, isNode, isScalar, type LineCounter } from "yaml"
import { percentDecode } from "../../wire/urls/matching.js"
import { isFields } from "../../wire/values/values.js"
import { Broken } from "./parse.js"
import type { Warnings } from "./warnings.js"

/** A document and the files that it refers to. */
export interface Files {
  readonly warnings: Warnings
  /** The whole file at an address, or `undefined` for one that is not to be read. */
  readonly open: (address: string, referrer: Node) => Node | undefined
  /** Puts another value in the place of a whole file. */
  readonly replace: (root: Node) => void
}

interface File {
  readonly url: URL
  readonly name: string
  readonly document: Document
  readonly lines: LineCounter
  readonly sources: Files
}

export const pointerOf = (path: ReadonlyArray<string>): string =>
  `#${path.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("")}`

/** Whether an address names the document that gives itself this URI in `$self`. */
const isSelf = (address: string, self: string | undefined): boolean =>
  self !== undefined && (address === self || (URL.canParse(address, self) && new URL(address, self).href === self))

export class Node {
  constructor(
    readonly value: unknown,
    readonly file: File,
    readonly path: ReadonlyArray<string>,
  ) {}

  get exists(): boolean {
    return this.value !== undefined && this.value !== null
  }

  get text(): string | undefined {
    return ["string", "number"].includes(typeof this.value) ? String(this.value) : undefined
  }

  /** A scalar as it is written: `1.10`, where its value is 1.1. */
  get spelling(): string | undefined {
    const written = this.file.document.getIn(this.path, true)
    return isScalar(written) && written.value === this.value && typeof this.value !== "string"
      ? written.source
      : this.text
  }

  /** The same for every way of reaching this value. */
  get id(): string {
    return this.file.url.href + pointerOf(this.path)
  }

  get(key: string): Node {
    const child =
      typeof this.value === "object" && this.exists && Object.hasOwn(Object(this.value), key)
        ? Object(this.value)[key]
        : undefined
    return child instanceof Node ? child : new Node(child, this.file, [...this.path, key])
  }

  entries(): Array<[string, Node]> {
    // Some serialisers write an empty mapping as an empty list.
    if (this.exists && !isFields(this.value) && Object(this.value).length !== 0) this.fail("expected a mapping")
    return Object.keys(this.value ?? {}).map((key) => [key, this.get(key)])
  }

  items(): Array<Node> {
    if (typeof this.value === "string") return [this]
    // Some serialisers write a list with gaps as a mapping from its indexes.
    const isIndexed = isFields(this.value) && Object.keys(this.value).every((key) => /^\d+$/.test(key))
    if (this.exists && !Array.isArray(this.value) && !isIndexed) this.fail("expected a list")
    return Object.keys(this.value ?? []).map((index) => this.get(index))
  }

  /** Another value in this place. It may hold nodes, which keep their own. */
  with(value: unknown): Node {
    return new Node(value, this.file, this.path)
  }

  /** What a reference written here points to, or `undefined` for one that is broken or leads to another origin. */
  target(reference?: string): Node | undefined {
    const found = this.tryLookUp(reference)
    return found instanceof Broken ? undefined : found
  }

  /** What a JSON pointer or the name of an anchor points to, counted from here. */
  at(fragment: string): Node | undefined {
    const text = percentDecode(fragment)
    const [first, ...keys] = text.split("/").map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"))
    const found = first === "" ? keys.reduce<Node>((node, key) => node.get(key), this) : this.anchored(text)
    return found?.exists ? found : undefined
  }

  /** `target`, with a warning when there is none. `result` says what is done instead. */
  follow(result: string): Node | undefined {
    const found = this.tryLookUp(undefined)
    if (found instanceof Node) return found
    if (!found)
      this.warn(`${this.text} is not a local file or on the document's origin, so ${result}`, `remote, so ${result}`)
    else this.warn(`${found.message.replace(`${this.place()}: `, "")}, so ${result}`, `broken, so ${result}`)
    return undefined
  }

  /** The value at the end of its references. */
  resolved(): Node {
    const seen = new Set<string>()
    let node: Node = this
    for (let link = node.get("$ref"); link.exists; link = node.get("$ref")) {
      const isCircle = seen.has(node.id)
      if (isCircle) link.warn("the references go round in a circle, so it is left out")
      seen.add(node.id)
      node = (isCircle ? undefined : link.follow("it is left out")) ?? link.with(undefined)
    }
    return node
  }

  /** Warnings of one `kind` are reported as one. */
  warn(message: string, kind: string = message): void {
    this.file.sources.warnings.add(this, message, kind)
  }

  fail(message: string): never {
    throw new Broken(`${this.place()}: ${message}`)
  }

  private tryLookUp(reference: string | undefined): Node | Broken | undefined {
    try {
      return this.lookUp(reference)
    } catch (thrown) {
      if (thrown instanceof Broken) return thrown
      throw thrown
    }
  }

  private lookUp(reference: string = this.text ?? this.fail("a reference must be text")): Node | undefined {
    const [address = "", ...rest] = reference.split("#")
    const own = this.file.sources.open("", this)
    const root = isSelf(address, own?.get("$self").text) ? own : this.file.sources.open(address, this)
    return root && (root.at(rest.join("#")) ?? this.fail(`the reference ${reference} points to nothing`))
  }

  private anchored(name: string, seen = new Set<unknown>()): Node | undefined {
    if (typeof this.value !== "object" || !this.exists || seen.has(this.value)) return undefined
    if (this.get("$anchor").value === name) return this
    seen.add(this.value)
    return Object.keys(Object(this.value)).reduce<Node | undefined>(
      (found, key) => found ?? this.get(key).anchored(name, seen),
      undefined,
    )
  }

  place(): string {
    const { name, document, lines } = this.file
    const written = this.path
      .map((_, cut) => document.getIn(this.path.slice(0, this.path.length - cut), true))
      .find(isNode)
    const { line, col } = lines.linePos(written?.range?.[0] ?? 0)
    return `${name}:${line}:${col} (${pointerOf(this.path)})`
  }
}
