/** What the codecs of Effect's schemas have in common on both majors. */
import { JsonParserId } from "#schema/types.js"
import { once } from "../wire/values/once.js"
import { withoutRounding } from "./rounding.js"
import type { Codec, Form } from "./schema.js"

// A recursive schema that is built by a function never repeats a node.
export const MAX_NODES = 100_000

/** A node and all that can be reached from it, up to about `MAX_NODES`. */
export function* reachable<Node>(root: Node, partsOf: (node: Node) => ReadonlyArray<Node>): Generator<Node> {
  const nodes = new Set([root])
  for (const node of nodes) {
    yield node
    if (nodes.size < MAX_NODES) for (const part of partsOf(node)) nodes.add(part)
  }
}

type Annotated = Iterable<{ readonly annotations?: object | undefined }>

const findJsonParser = (nodes: Annotated): Codec["parseJson"] => {
  for (const { annotations = {} } of nodes)
    if (JsonParserId in annotations) return annotations[JsonParserId] as Codec["parseJson"]
  return undefined
}

interface Parts<Nodes> {
  readonly nodes: () => Nodes
  readonly forms: () => ReadonlyArray<Form>
  readonly names: readonly [given: Array<string> | undefined, sent: Array<string> | undefined]
  readonly fields: Codec["fields"]
  readonly encoder: () => Codec["encode"]
  /** With `round`, a `bigint` in a value stands for a large JSON integer. */
  readonly decoder: (round: boolean, nodes: Nodes) => Codec["decode"]
}

/** Nothing behind a `Schema.suspend` is looked at until a call needs it, so that a large API loads quickly. */
export const lazyCodec = <Nodes extends Annotated>(parts: Parts<Nodes>): Codec => {
  const forms = once(() => new Set(parts.forms()))
  const encoder = once(parts.encoder)
  const decoder = once(() => {
    const nodes = parts.nodes()
    const parseJson = findJsonParser(nodes)
    return { parseJson, decode: parts.decoder(parseJson !== undefined, nodes) }
  })
  const [given, sent] = parts.names
  return {
    encode: (value) => encoder()(value),
    decode: withoutRounding((value, options) => decoder().decode(value, options)),
    names: given && sent && { given, sent },
    fields: parts.fields,
    get forms() {
      return forms()
    },
    get parseJson() {
      return decoder().parseJson
    },
  }
}
