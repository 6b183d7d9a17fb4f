/**
 * Decides which entries are the API's, and gives each its operation.
 *
 * A path may start with that of one of the document's servers. If nothing matches that way, another prefix is looked
 * for, and printed. Among several hosts, one whose replies have none of the document's properties is left out.
 */
import { isJson } from "../../wire/http/mediaType.js"
import { locate } from "../../wire/urls/url.js"
import type { Node } from "../document/nodes.js"
import { listOperations } from "../operations/operations.js"
import { readResponses, type Skip } from "./responses.js"
import { Router } from "./router.js"
import type { Recorded } from "./traffic.js"

/** An entry, with the index of its operation or the reason why it has none. */
export type Matched = readonly [recorded: Recorded, operation: number | Skip]

export const hostOf = ({ url }: Recorded): string | undefined => locate(url)?.host

/**
 * A page also calls other services, whose paths may match by chance. A host is taken for one if none of its replies has a
 * property that the document lists, and those of another host do.
 */
const withoutOtherApis = (document: Node, matched: ReadonlyArray<Matched>): ReadonlyArray<Matched> => {
  if (new Set(matched.map(([recorded]) => hostOf(recorded))).size < 2) return matched
  const responsesAt = readResponses(document)
  const familiar = new Map<string | undefined, boolean | undefined>()
  for (const [recorded, index] of matched) {
    const host = hostOf(recorded)
    if (typeof index === "number" && !familiar.get(host))
      familiar.set(host, responsesAt(index).isFamiliar(recorded) ?? familiar.get(host))
  }
  const verdicts = [...familiar.values()]
  if (!verdicts.includes(true) || !verdicts.includes(false)) return matched
  return matched.map(([recorded, index]) => [
    recorded,
    familiar.get(hostOf(recorded)) === false ? "another API" : index,
  ])
}

/** Also gives the prefix that the operations were found under, if the document does not name it. */
export const match = (
  document: Node,
  traffic: ReadonlyArray<Recorded>,
): readonly [ReadonlyArray<Matched>, string | undefined] => {
  const router = new Router(document, listOperations(document))
  const under = (prefixes: ReadonlyArray<string>): Array<Matched> =>
    traffic.map((recorded) => [recorded, router.find(recorded, prefixes) ?? "no operation"])
  const matched = under(router.prefixes)
  const hasAny = matched.some(([{ mimeType }, index]) => typeof index === "number" && isJson(mimeType))
  const prefix = hasAny ? undefined : router.guessPrefix(traffic.filter(({ mimeType }) => isJson(mimeType)))
  return [withoutOtherApis(document, prefix ? under([prefix]) : matched), prefix]
}
