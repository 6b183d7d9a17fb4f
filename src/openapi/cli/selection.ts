/** Chooses the operations that the command's flags name. */
import { closest } from "fastest-levenshtein"
import type { Node } from "../document/nodes.js"
import type { Listed } from "../operations/operations.js"

export interface Filters {
  readonly tags: ReadonlyArray<string>
  /** Operation ids or aliases. They are chosen beside the operations of `tags`. With neither, all are chosen. */
  readonly operations: ReadonlyArray<string>
  /** An operation with one of these is left out, however it was chosen. */
  readonly excludedTags: ReadonlyArray<string>
}

const tagsOf = ({ tags }: Listed): ReadonlyArray<string> => tags

const idOf = ({ node, alias }: Listed): string => node.get("operationId").text ?? alias

export const isFiltered = ({ tags, operations, excludedTags }: Filters): boolean =>
  tags.length + operations.length + excludedTags.length > 0

export const select = (all: Array<Listed>, document: Node, filters: Filters): Array<Listed> => {
  const paths = document.get("paths")
  const nearest = (name: string, known: ReadonlyArray<string>): string =>
    known.length > 0 ? `The nearest is "${closest(name, known)}"` : "There are no operations"

  const tags = [...new Set(all.flatMap(tagsOf))]
  for (const tag of [...filters.tags, ...filters.excludedTags]) {
    if (!tags.includes(tag))
      paths.fail(`no operation has the tag "${tag}". ${nearest(tag, tags)}. The tags are ${tags.join(", ") || "none"}`)
  }
  const named = filters.operations.flatMap((id) => {
    const found = all.filter((operation) => id === idOf(operation) || id === operation.alias)
    return found.length > 0 ? found : paths.fail(`no operation has the id "${id}". ${nearest(id, all.map(idOf))}`)
  })

  const hasAny = (operation: Listed, some: ReadonlyArray<string>) => operation.tags.some((tag) => some.includes(tag))
  const takesAll = filters.tags.length === 0 && named.length === 0
  const chosen = all
    .filter((operation) => takesAll || named.includes(operation) || hasAny(operation, filters.tags))
    .filter((operation) => !hasAny(operation, filters.excludedTags))
  if (chosen.length === 0)
    paths.warn(all.length === 0 ? "there are no operations" : "--exclude-tag leaves no operations")
  return chosen
}
