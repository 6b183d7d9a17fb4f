/** Documents as trees whose every value knows its place, so that a message can point at it. */
import { readFileSync } from "node:fs"
import { relative } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { type Document, isNode, isScalar, type LineCounter } from "yaml"
import { isFields } from "../wire/values.js"
import { Broken, parseFile } from "./parse.js"
import { Warnings } from "./warnings.js"

interface File {
  readonly url: URL
  readonly name: string
  readonly document: Document
  readonly lines: LineCounter
  readonly sources: Sources
}

const pointerOf = (path: ReadonlyArray<string>): string =>
  `#${path.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("")}`

const percentDecode = (text: string): string => {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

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
    return isScalar(written) && typeof this.value !== "string" ? written.source : this.text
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
    if (this.exists && !Array.isArray(this.value)) this.fail("expected a list")
    return Object.keys(this.value ?? []).map((index) => this.get(index))
  }

  /** Another value in this place. It may hold nodes, which keep their own. */
  with(value: unknown): Node {
    return new Node(value, this.file, this.path)
  }

  /** What a reference written here points to, or `undefined` for one that is not to a local file. */
  target(reference: string = this.text ?? this.fail("a reference must be text")): Node | undefined {
    const [address = "", ...rest] = reference.split("#")
    if (/^([a-z][a-z\d+.-]*:|[/\\]{2})/i.test(address)) return undefined
    const root = this.file.sources.open(new URL(address, this.file.url), this)
    const fragment = percentDecode(rest.join("#"))
    const keys = fragment.split("/").map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"))
    const found = keys[0] === "" ? keys.slice(1).reduce((node, key) => node.get(key), root) : root.anchored(fragment)
    return found?.exists ? found : this.fail(`the reference ${reference} points to nothing`)
  }

  /** The value at the end of its references. */
  resolved(): Node {
    const seen = new Set<string>()
    let node: Node = this
    for (let link = node.get("$ref"); link.exists; link = node.get("$ref")) {
      if (seen.has(node.id)) link.fail("the references go round in a circle")
      seen.add(node.id)
      node =
        link.target() ??
        link.warn(`${link.text} is not a local file, so it is left out`, "remote") ??
        link.with(undefined)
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

/** A document and the files it refers to. */
export class Sources {
  readonly warnings = new Warnings()
  private readonly roots = new Map<string, Node>()

  open(location: URL | string, referrer?: Node): Node {
    const url = typeof location === "string" ? pathToFileURL(location) : location
    const root = this.roots.get(url.href) ?? this.read(url, referrer)
    this.roots.set(url.href, root)
    return root
  }

  private read(url: URL, referrer: Node | undefined): Node {
    let name = url.pathname
    try {
      name = relative(".", fileURLToPath(url))
      const { document, lines } = parseFile(name, readFileSync(url))
      return new Node(document.toJS({ maxAliasCount: 10_000 }), { url, name, document, lines, sources: this }, [])
    } catch (thrown) {
      if (thrown instanceof Broken) throw thrown
      const { code, message } = Object(thrown)
      const problem = `${name}: ${code === "ENOENT" ? "there is no such file" : message}`
      if (referrer) referrer.fail(problem)
      throw new Broken(problem)
    }
  }
}
