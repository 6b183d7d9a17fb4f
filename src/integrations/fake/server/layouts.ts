/** Where a reply holds its thing or its list, which may be inside an envelope such as `{ data }`. */
import type { Definition } from "../../../api/definition.js"
import { takesNoBody } from "../../../api/media.js"
import { isStreamOf } from "../../../api/streams.js"
import { formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import type { Described } from "../../../schema/describe/described.js"
import type { AnySchema } from "../../../schema/schema.js"
import { isSuccess } from "../../../wire/http/status.js"
import { keyPropertyOf, propertyNamed, singular, wordsOf } from "../values/names.js"
import type { Route } from "./routes.js"

export interface Layout {
  readonly schema: AnySchema
  /** The keys that lead to the thing, or to the array of them. */
  readonly path: ReadonlyArray<string>
  /** The array, for a list. */
  readonly list: Described | undefined
  readonly thing: Described
}

/** The success that an endpoint gives unless another is asked for. */
export const usualStatusOf = ({ response, responses = {} }: Definition): number | undefined => {
  const listed = Object.entries(responses).filter(([status]) => isSuccess(Number(status)))
  const [status] = listed.find(([, schema]) => !takesNoBody(schema)) ?? listed[0] ?? []
  return status === undefined || (response && listed.length === 1 && status === "204") ? undefined : Number(status)
}

/** The keys of a dotted path, where a key may have dots of its own. */
export const keysOf = (schema: Described | undefined, path: string): Array<string> => {
  const { properties = {} } = formOfType(schema, "object") ?? {}
  if (Object.hasOwn(properties, path)) return [path]
  const key = Object.keys(properties).find((name) => path.startsWith(`${name}.`))
  return key === undefined ? path.split(".") : [key, ...keysOf(properties[key], path.slice(key.length + 1))]
}

export const partAt = (schema: Described | undefined, keys: ReadonlyArray<string>): Described | undefined =>
  keys.reduce((outer, key) => {
    const { properties = {} } = formOfType(outer, "object") ?? {}
    return Object.hasOwn(properties, key) ? properties[key] : undefined
  }, schema)

const WRAPPERS = [
  "data",
  "items",
  "results",
  "result",
  "value",
  "values",
  "records",
  "entries",
  "content",
  "nodes",
  "list",
]
const ASIDES =
  /^(_?(meta(data)?|links?|errors?|warnings?|messages?|success|ok|status|code|request_?id|included|pag\w+)|_\w+)$/i

/** The last fixed segment of a path, which says what its things are. */
export const nameIn = (outline: string): string =>
  outline.split("/").findLast((each) => each && !each.includes("{}")) ?? ""

/** An object with a key of its own is a thing, and no envelope. Only a reply that `mayList` has a list in one. */
const pathInto = (schema: Described, name: string, mayList: boolean, depth = 0): Array<string> => {
  const form = formOfType(schema, "array") ? undefined : formOfType(schema, "object")
  if (!form || depth > 1 || (keyPropertyOf(form, "", false) ?? "code") !== "code") return []
  const parts = Object.entries(form.properties ?? {}).filter(([key]) => !ASIDES.test(key))
  const holders = parts.filter(([, part]) => (mayList && formOfType(part, "array")) || formOfType(part, "object"))
  const named = propertyNamed({ properties: Object.fromEntries(holders) }, [name, singular(wordsOf(name)), ...WRAPPERS])
  const [[only, part] = [], other] = holders
  const listsThings = !other && parts.length <= 5 && formOfType(formOfType(part, "array")?.items, "object")
  const inner = named ?? (parts.length === 1 || listsThings ? only : undefined)
  return inner === undefined ? [] : [inner, ...pathInto(partAt(form, [inner]) ?? {}, name, mayList, depth + 1)]
}

export const layoutOf = ({ endpoint, outline }: Route, status = usualStatusOf(endpoint)): Layout | undefined => {
  const schema = endpoint.responses?.[status ?? 0] ?? endpoint.response
  if (!schema || isStreamOf(schema) || takesNoBody(schema)) return undefined
  const described = describe(schema, "reply")
  const { pagination, method } = endpoint
  const declared = pagination && (pagination.items ? keysOf(described, pagination.items) : [])
  const path = declared ?? pathInto(described, nameIn(outline), method === "GET" && !outline.endsWith("/{}"))
  const held = partAt(described, path) ?? {}
  const list = formOfType(held, "array") ?? (pagination && {})
  return { schema, path, list, thing: list ? (list.items ?? {}) : held }
}
