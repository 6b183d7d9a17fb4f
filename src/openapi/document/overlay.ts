/**
 * Applies an OpenAPI Overlay, version 1.0 or 1.1, to a document.
 *
 * A target is a JSONPath (RFC 9535), and gives a warning if it matches nothing. An empty value in place of a mapping or
 * a list, such as a bare `components:`, is an error.
 */
import { JSONPathEnvironment, JSONPathError, type JSONPathNode, type JSONValue } from "json-p3"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "./nodes.js"
import { forget, type Places, placesOf } from "./places.js"

/** What an action makes of a value that it targets. `undefined` removes it. */
type Change = (old: unknown) => unknown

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

const ERASES = `so it cannot be updated with nothing. Leave this out, or use "remove: true"`

const merge = (old: unknown, update: unknown, placeOf: (path: Array<string>) => Node, path: Array<string>): unknown => {
  if (Array.isArray(old) && Array.isArray(update)) return [...old, ...update]
  if (update === null && typeof old === "object" && old !== null)
    placeOf(path).fail(`the target's "${path.at(-1)}" is a ${Array.isArray(old) ? "list" : "mapping"}, ${ERASES}`)
  if (!isFields(old) || !isFields(update)) return update
  const merged = Object.entries(update).map(([key, value]) => [
    key,
    Object.hasOwn(old, key) ? merge(old[key], value, placeOf, [...path, key]) : value,
  ])
  return { ...old, ...Object.fromEntries(merged) }
}

/** The mappings that `edit` has made. Each stands in one place, so a later action need not copy it again. */
const unshared = new WeakSet<object>()

/** The value with its places changed, the deepest first. YAML aliases share values, so those of a file are copied. */
const edit = (value: unknown, { isChosen, below }: Places, change: Change): unknown => {
  let edited = value
  if (below.size > 0 && Array.isArray(value)) {
    edited = value.flatMap((item, index) => {
      const place = below.get(String(index))
      const child = place ? edit(item, place, change) : item
      return child === undefined ? [] : [child]
    })
  } else if (below.size > 0 && isFields(value)) {
    const copy: Record<string, unknown> = unshared.has(value) ? value : { ...value }
    unshared.add(copy)
    for (const [key, place] of below) {
      copy[key] = edit(copy[key], place, change)
      if (copy[key] === undefined) delete copy[key]
    }
    edited = copy
  }
  return isChosen ? change(edited) : edited
}

const changeOf = (action: Node, document: unknown): Change => {
  const [remove, copy, written] = [action.get("remove"), action.get("copy"), action.get("update")]
  if (remove.exists && typeof remove.value !== "boolean") remove.fail("expected true or false")
  if (remove.value) return () => undefined
  let update = written.value
  if (copy.exists) {
    if (update !== undefined) action.fail(`an action cannot have both "update" and "copy"`)
    const sources = find(copy, document)
    if (sources.length !== 1) copy.fail(`"copy" must match one value, and it matches ${sources.length}`)
    // The source may be among the `unshared`.
    update = structuredClone(sources[0]?.value)
  }
  if (update === undefined) {
    action.warn(`the action has no "update", "copy" or "remove: true", so it changes nothing`)
    return (old) => old
  }
  const placeOf = (path: Array<string>): Node =>
    copy.exists ? copy : path.reduce((node, key) => node.get(key), written)
  return (old) => {
    if (isFields(old) && !isFields(update)) action.fail("the target is a mapping, so its update must be a mapping too")
    if (!Array.isArray(old)) return merge(old, update, placeOf, [])
    // A `null` that is written out is an item, as for an enum.
    if (update === null && written.spelling === "") written.fail(`the target is a list, ${ERASES}`)
    return old.concat(update)
  }
}

const applyAction = (document: Node, action: Node): Node => {
  const target = action.get("target")
  if (!target.exists) action.fail(`an action needs a "target"`)
  const matches = find(target, document.value)
  if (matches.length === 0) target.warn(`the target ${target.text} matches nothing`)
  const places = placesOf(matches.map(({ location }) => location))
  const change = changeOf(action, document.value)
  if (action.get("remove").value) {
    if (places.isChosen) target.fail("the whole document cannot be removed")
    forget(document.file.document.contents, places)
  }
  return document.with(edit(document.value, places, change))
}

export const applyOverlay = (document: Node, overlay: Node): Node => {
  const [version, actions] = [overlay.get("overlay"), overlay.get("actions")]
  if (!version.exists) overlay.fail(`this is not an OpenAPI Overlay: it has no "overlay" version`)
  if (!/^1($|\.)/.test(version.text ?? "")) version.fail(`version ${version.text} is not supported, only Overlay 1`)
  if (!actions.exists) overlay.fail(`an overlay needs "actions"`)
  return actions.items().reduce(applyAction, document)
}
