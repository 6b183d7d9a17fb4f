/** Applies an OpenAPI Overlay, version 1.0 or 1.1, to a document. */
import { JSONPathEnvironment, JSONPathError, type JSONPathNode, type JSONValue } from "json-p3"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "./nodes.js"

type Location = ReadonlyArray<string | number>

// The default depth of 50 is too little for the schemas of some public documents.
const jsonPath = new JSONPathEnvironment({ maxRecursionDepth: 500 })

const find = (query: Node, document: unknown): Array<JSONPathNode> => {
  try {
    // JSONPath walks any tree. It only cannot compare the few integers that were read as a `bigint`.
    return jsonPath.query(query.text ?? query.fail("expected a JSONPath, such as $.info"), document as JSONValue).nodes
  } catch (thrown) {
    if (!(thrown instanceof JSONPathError)) throw thrown
    return query.fail(
      `this is not a valid JSONPath: ${thrown.message}. A key with signs is written as in $.paths['/pets']`,
    )
  }
}

const merge = (old: unknown, update: unknown): unknown => {
  if (Array.isArray(old) && Array.isArray(update)) return [...old, ...update]
  if (!isFields(old) || !isFields(update)) return update
  const merged = Object.entries(update).map(([key, value]) => [
    key,
    Object.hasOwn(old, key) ? merge(old[key], value) : value,
  ])
  return { ...old, ...Object.fromEntries(merged) }
}

/** A copy with one value changed, or removed by `undefined`. YAML aliases share values, so none is changed in place. */
const edit = (value: unknown, [key, ...rest]: Location, change: (old: unknown) => unknown): unknown => {
  if (key === undefined) return change(value)
  const child = edit(Object(value)[key], rest, change)
  if (Array.isArray(value))
    return value.flatMap((item, index) => (index !== key ? [item] : child === undefined ? [] : [child]))
  const copy = { ...Object(value), [key]: child }
  if (child === undefined) delete copy[key]
  return copy
}

/** Each place once, the deepest and the last first, so that a change moves none of those still to come. */
const inSafeOrder = (matches: ReadonlyArray<JSONPathNode>): Array<Location> => {
  const indexOf = (location: Location): number => (typeof location.at(-1) === "number" ? Number(location.at(-1)) : -1)
  const unique = new Map(matches.map(({ location }) => [JSON.stringify(location), location]))
  return [...unique.values()].sort((a, b) => b.length - a.length || indexOf(b) - indexOf(a))
}

/** What an action makes of each value that it targets. */
const changeOf = (action: Node, document: unknown): ((old: unknown) => unknown) => {
  const [remove, copy] = [action.get("remove"), action.get("copy")]
  if (remove.exists && typeof remove.value !== "boolean") remove.fail("expected true or false")
  if (remove.value) return () => undefined
  let update = action.get("update").value
  if (copy.exists) {
    if (update !== undefined) action.fail(`an action cannot have both "update" and "copy"`)
    const sources = find(copy, document)
    if (sources.length !== 1) copy.fail(`"copy" must match one value, and it matches ${sources.length}`)
    update = sources[0]?.value
  }
  if (update === undefined) {
    action.warn(`the action has no "update", "copy" or "remove: true", so it changes nothing`)
    return (old) => old
  }
  return (old) => {
    if (isFields(old) && !isFields(update)) action.fail("the target is a mapping, so its update must be a mapping too")
    return Array.isArray(old) ? old.concat(update) : merge(old, update)
  }
}

const applyAction = (document: Node, action: Node): Node => {
  const target = action.get("target")
  if (!target.exists) action.fail(`an action needs a "target"`)
  const locations = inSafeOrder(find(target, document.value))
  if (locations.length === 0) target.warn(`the target ${target.text} matches nothing`)
  const change = changeOf(action, document.value)
  if (action.get("remove").value) {
    if (locations.some(({ length }) => length === 0)) target.fail("the whole document cannot be removed")
    for (const location of locations) document.forgetPlace(location)
  }
  return document.with(locations.reduce((value, location) => edit(value, location, change), document.value))
}

export const applyOverlay = (document: Node, overlay: Node): Node => {
  const [version, actions] = [overlay.get("overlay"), overlay.get("actions")]
  if (!version.exists) overlay.fail(`this is not an OpenAPI Overlay: it has no "overlay" version`)
  if (!/^1($|\.)/.test(version.text ?? "")) version.fail(`version ${version.text} is not supported, only Overlay 1`)
  if (!actions.exists) overlay.fail(`an overlay needs "actions"`)
  return actions.items().reduce(applyAction, document)
}
