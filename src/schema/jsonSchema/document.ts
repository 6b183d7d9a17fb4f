/** Checks a document and settles its references, so that validating with it can neither throw nor be silently wrong. */
import { dereference, type Schema } from "@cfworker/json-schema"
import { isFields, own } from "../../wire/values/values.js"
import { type Draft, KEYWORDS } from "./keywords.js"

export interface Document {
  readonly schema: Schema | boolean
  readonly draft: Draft
  readonly lookup: Record<string, Schema | boolean>
}

interface Site {
  readonly node: Schema
  readonly pointer: string
  /** The URI of the schema resource that the node is in. */
  readonly base: string
}

const DOCUMENT = "schema://document/"

const fail = (pointer: string, problem: string): never => {
  throw new TypeError(`Invalid JSON Schema at ${pointer}: ${problem}`)
}

const draftOf = (uri: unknown, pointer: string): Draft => {
  if (/^https?:\/\/json-schema\.org\/draft-07\/schema#?$/.test(String(uri))) return "7"
  if (/^https?:\/\/json-schema\.org\/draft\/2020-12\/schema#?$/.test(String(uri))) return "2020-12"
  return fail(pointer, `$schema must name draft-07 or 2020-12, not ${uri}`)
}

const resolveUri = (reference: string, { base, pointer }: Omit<Site, "node">): URL =>
  URL.canParse(reference, base) ? new URL(reference, base) : fail(pointer, `"${reference}" is not a URI`)

/** Checks every keyword at and below `node`, and lists the schemas it finds. */
const visit = (node: unknown, pointer: string, outer: string, draft: Draft, sites: Map<Schema, Site>): void => {
  if (!isFields(node) || sites.has(node)) return
  const schema = node as Schema
  if ("$schema" in schema && draftOf(schema.$schema, pointer) !== draft) fail(pointer, "a document cannot mix drafts")
  const keywords = Object.entries(node).flatMap(([name, value]) => {
    const keyword = own(KEYWORDS, name)
    if (keyword?.only && keyword.only !== draft)
      fail(pointer, `${name} is not a keyword of draft ${draft}. Set $schema to the draft you mean`)
    if (keyword && !keyword.test(value, draft)) fail(pointer, `${name} must be ${keyword.expected}`)
    return keyword?.holds ? [{ name, value, holds: keyword.holds }] : []
  })

  // The library that resolves references would read draft-04's `id`, and an `$id` that draft-07 says a `$ref` hides.
  delete schema.id
  if (draft === "7" && "$ref" in schema) delete schema.$id
  if (schema.nullable && schema.type) schema.type = [schema.type, "null" as const].flat()

  const base = schema.$id ? resolveUri(schema.$id, { base: outer, pointer }).href.replace(/#.*/s, "") : outer
  sites.set(schema, { node: schema, pointer, base })
  for (const { name, value, holds } of keywords) {
    if (holds === "schemas" && !Array.isArray(value)) visit(value, `${pointer}/${name}`, base, draft, sites)
    else
      for (const [key, child] of Object.entries(Object(value)))
        visit(child, `${pointer}/${name}/${key}`, base, draft, sites)
  }
}

/**
 * A `$dynamicRef` becomes a `$ref` where its target is the same however it is reached.
 * Otherwise the document is refused.
 */
const settleDynamicRef = (site: Site, anchors: ReadonlyArray<Site>, rootBase: string | undefined): Schema => {
  const initial = resolveUri(site.node.$dynamicRef, site)
  const rivals = anchors.filter(({ node }) => `#${node.$dynamicAnchor}` === initial.hash)
  const isDynamic = rivals.length > 1 && rivals.some(({ base }) => base + initial.hash === initial.href)
  if (isDynamic && !rivals.some(({ base }) => base === rootBase)) {
    fail(site.pointer, "a $dynamicRef whose target depends on the path to it is not supported")
  }
  return { $ref: isDynamic ? rootBase + initial.hash : initial.href }
}

export const readDocument = (document: unknown): Document => {
  if (typeof document !== "boolean" && !isFields(document)) fail("#", "a schema must be an object or a boolean")
  // A copy, because resolving references writes to it.
  const schema: Schema | boolean = JSON.parse(JSON.stringify(document))
  const draft = typeof schema === "object" && "$schema" in schema ? draftOf(schema.$schema, "#") : "7"
  const sites = new Map<Schema, Site>()
  visit(schema, "#", DOCUMENT, draft, sites)

  const all = [...sites.values()]
  const anchors = all.filter(({ node }) => node.$dynamicAnchor)
  for (const site of all.filter(({ node }) => node.$dynamicRef)) {
    const node = settleDynamicRef(site, anchors, all[0]?.base)
    site.node.allOf = [...(site.node.allOf ?? []), node]
    sites.set(node, { ...site, node })
  }
  const lookup = dereference(schema, Object.create(null), new URL(DOCUMENT))
  for (const { node, base } of anchors) lookup[`${base}#${node.$dynamicAnchor}`] = node

  // The map grows while it is read: a reference may point into a part that no keyword holds.
  for (const { node, pointer, base } of sites.values()) {
    if (node.$ref === undefined) continue
    const target = lookup[node.__absolute_ref__ ?? node.$ref]
    if (target === undefined) fail(pointer, `$ref "${node.$ref}" is not in this document, and nothing is ever fetched`)
    visit(target, node.$ref, base, draft, sites)
  }
  return { schema, draft, lookup }
}
