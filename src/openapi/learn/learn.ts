/**
 * Compares recorded replies with a document, and finds the overlay that makes them fit.
 *
 * The generator's shape says whether a reply fits, and the schemas that it was read from say where to change the
 * document. Each action is applied as an overlay, and the result is compared again.
 */
import { once } from "../../wire/values/once.js"
import { groupBy } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { applyOverlay } from "../document/overlay.js"
import { componentsOf } from "../document/versions.js"
import { type Action, Target } from "./actions.js"
import { type Difference, type Kind, keyOf } from "./differences.js"
import { isRedacted, typeOf } from "./fits.js"
import { hostOf, type Matched, match } from "./match.js"
import { readResponses, type Skip } from "./responses.js"
import type { Recorded } from "./traffic.js"
import { Widener } from "./widen.js"

/** One difference, in all the replies that show it. */
export interface Finding {
  readonly place: string
  readonly what: Kind
  readonly replies: number
  readonly actions: ReadonlyArray<Action>
  /** Why it has no actions. */
  readonly obstacle?: "another file" | "no action" | undefined
}

export interface Learned {
  /** In the order in which their actions apply. */
  readonly findings: ReadonlyArray<Finding>
  readonly compared: number
  /** How many of those have text that a recorder has replaced. */
  readonly redacted: number
  readonly skipped: ReadonlyMap<Recorded, Skip>
  /** The hosts that have answered an operation. */
  readonly hosts: ReadonlySet<string | undefined>
  /** The path that the operations were found under, if the document does not name it. */
  readonly prefix: string | undefined
}

interface Group extends Pick<Difference, "node" | "what"> {
  readonly values: Array<unknown>
  readonly replies: Set<Recorded>
}

/** So many new values are data, which the document takes for an enum. */
const MAX_ENUM_VALUES = 50

const MAX_ROUNDS = 20

const addTo = (groups: Map<string, Group>, difference: Difference, replies: Iterable<Recorded>): void => {
  const key = keyOf(difference)
  const group = groups.get(key) ?? { ...difference, values: [], replies: new Set() }
  groups.set(key, group)
  group.values.push(difference.value)
  for (const reply of replies) group.replies.add(reply)
}

const withoutFalseEnums = (groups: Map<string, Group>): Map<string, Group> => {
  const ofEnums = [...groups].filter(([, { what }]) => what.kind === "enum")
  const byEnum = groupBy(ofEnums, ([, { node }]) => node.id)
  const tooMany = [...byEnum.values()].filter(({ length }) => length > MAX_ENUM_VALUES)
  for (const [key, { node, values, replies }] of tooMany.flat()) {
    groups.delete(key)
    addTo(groups, { node, what: { kind: "member", type: typeOf(values[0]) }, value: values[0] }, replies)
  }
  return groups
}

const compareAll = (document: Node, matched: ReadonlyArray<Matched>) => {
  const responsesAt = readResponses(document)
  const compare = ([recorded, index]: Matched): ReadonlyArray<Difference> | Skip => {
    const { status } = recorded
    if (typeof index === "string") return index
    if (status < 200 || status > 599) return "no reply"
    return status >= 300 && status < 400 ? "a redirect" : responsesAt(index).compare(recorded)
  }
  let redacted = 0
  const [groups, skipped] = [new Map<string, Group>(), new Map<Recorded, Skip>()]
  for (const each of matched) {
    const found = compare(each)
    if (typeof found === "string") skipped.set(each[0], found)
    else {
      for (const difference of found) addTo(groups, difference, [each[0]])
      if (isRedacted(each[0].text)) redacted++
    }
  }
  return { groups: withoutFalseEnums(groups), skipped, redacted }
}

/** A new alternative may move what is written inside its schema. So those come last, the deepest first. */
const turnOf = ({ what, node }: Group): number => {
  if (what.kind !== "type" && what.kind !== "member") return 0
  return 1 + 1 / (node.path.length + (what.kind === "member" && what.keyword ? 0.5 : 0))
}

/**
 * Each round compares every reply, and applies the actions for what it finds. The last one finds nothing new, so the
 * generator's reading of the mended document is known to take the replies.
 */
export const learn = (original: Node, traffic: ReadonlyArray<Recorded>): Learned => {
  componentsOf(original) // fails unless it is a document of a known version
  const [matched, prefix] = match(original, traffic)
  const widener = once(() => new Widener(original))
  const findings: Array<Finding> = []
  /** For each difference that has been met, the replies that it was mended for, or none if it cannot be. */
  const met = new Map<string, ReadonlySet<Recorded> | undefined>()
  let document = original

  for (let round = 1; ; round++) {
    const { groups, skipped, redacted } = compareAll(document, matched)
    const open = [...groups].filter(([key]) => !met.has(key) || met.get(key))
    if (open.length === 0) {
      const hosts = new Set(matched.flatMap(([recorded, index]) => (typeof index === "number" ? hostOf(recorded) : [])))
      return { findings, compared: matched.length - skipped.size, redacted, skipped, hosts, prefix }
    }
    const placed = open.map(([key, group]) => ({ key, group, place: group.node.place() }))
    // An overlay changes in place what an earlier one has made.
    if (round === 1) document = original.with(structuredClone(original.value))
    for (const { key, group, place } of placed.sort((a, b) => turnOf(a.group) - turnOf(b.group))) {
      const { node, what, values, replies } = group
      const isElsewhere = node.file !== document.file
      const hasFailed = round > MAX_ROUNDS || [...replies].some((reply) => met.get(key)?.has(reply))
      const actions =
        isElsewhere || hasFailed ? undefined : widener().actionsFor(new Target(document, node.path), what, values)
      const obstacle = isElsewhere ? "another file" : actions ? undefined : "no action"
      findings.push({ place, what, replies: replies.size, actions: actions ?? [], obstacle })
      met.set(key, actions && replies)
      document = applyOverlay(document, document.with({ overlay: "1.1.0", actions: actions ?? [] }))
      document.file.sources.replace(document)
    }
  }
}
