/** The changes that an overlay can make to one mapping of a document. */
import type { Node } from "../document/nodes.js"

export type Action = { readonly target: string } & ({ readonly update: unknown } | { readonly remove: true })

const quoted = (key: string): string =>
  `'${JSON.stringify(key)
    .slice(1, -1)
    .replace(/\\.|'/g, (sign) => (sign === "'" ? "\\'" : sign === '\\"' ? '"' : sign))}'`

const stepTo = (key: string): string => (/^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `[${quoted(key)}]`)

export class Target {
  /** What stands there now. */
  readonly node: Node
  private readonly path: string

  constructor(document: Node, keys: ReadonlyArray<string>) {
    let [node, path] = [document, "$"]
    for (const key of keys) {
      path += Array.isArray(node.value) ? `[${key}]` : stepTo(key)
      node = node.get(key)
    }
    this.node = node
    this.path = path
  }

  /** Adds properties, merges mappings, and appends to lists. */
  update(update: unknown): Array<Action> {
    return [{ target: this.path, update }]
  }

  remove(...keys: ReadonlyArray<string>): Array<Action> {
    const [first, ...others] = keys.filter((key) => this.node.get(key).value !== undefined)
    if (first === undefined) return []
    const step = others.length > 0 ? `[${[first, ...others].map(quoted).join(", ")}]` : stepTo(first)
    return [{ target: this.path + step, remove: true }]
  }

  /** Before OpenAPI 3.1 `required` may not be empty, so its last item takes the list with it. */
  removeItem(key: string, item: string): Array<Action> {
    const items: ReadonlyArray<unknown> = Object.values(Object(this.node.get(key).value))
    if (items.every((each) => String(each) === item)) return this.remove(key)
    // In YAML, a name such as 404 is a number.
    const literal = items.includes(item) ? quoted(item) : item
    return [{ target: `${this.path}${stepTo(key)}[?@ == ${literal}]`, remove: true }]
  }

  /** Gives a key a list. An update may not put one in the place of a single value. */
  extendList(key: string, items: ReadonlyArray<unknown>, others: object = {}): Array<Action> {
    const old = this.node.get(key)
    if (Array.isArray(old.value) || !old.exists) return this.update({ [key]: items, ...others })
    return [
      ...this.remove(key),
      ...this.update({ [key]: [...old.items().map(({ value }) => value), ...items], ...others }),
    ]
  }
}
