/** Where a reply holds its thing or its list, which may be inside an envelope such as `{ data }`. */
import type { Definition } from "../../../api/definition.js"
import { takesNoBody } from "../../../api/media.js"
import { isStreamOf } from "../../../api/streams.js"
import { alternativesOf, formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import type { Described } from "../../../schema/describe/described.js"
import { keysOf, partAt } from "../../../schema/describe/paths.js"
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

/** The property of an object that holds the thing or the list. Only a reply that `mayList` has a list in an envelope. */
const holderIn = (form: Described, name: string, mayList: boolean): string | undefined => {
  const key = keyPropertyOf(form, { param: "", owner: name, isNumber: false })
  const parts = Object.entries(form.properties ?? {}).filter(([each]) => !ASIDES.test(each) && each !== key)
  const holders = parts.filter(([, part]) => (mayList && formOfType(part, "array")) || formOfType(part, "object"))
  const named = propertyNamed({ properties: Object.fromEntries(holders) }, [name, singular(wordsOf(name)), ...WRAPPERS])
  // An object with a key of its own is a thing, unless all that it has besides is another, as in `{ id, result }`.
  if (key !== undefined && key !== "code")
    return parts.length === 1 && named && partAt(form, [named, key]) ? named : undefined
  const [[only, part] = [], other] = holders
  const listsThings = !other && parts.length <= 5 && formOfType(formOfType(part, "array")?.items, "object")
  return named ?? (parts.length === 1 || listsThings ? only : undefined)
}

const pathInto = (schema: Described, name: string, mayList: boolean, depth = 0): Array<string> => {
  const forms = formOfType(schema, "array") || depth > 1 ? [] : alternativesOf(schema)
  const inner = forms.map((form) => holderIn(form, name, mayList)).find((key) => key !== undefined)
  return inner === undefined ? [] : [inner, ...pathInto(partAt(schema, [inner]) ?? {}, name, mayList, depth + 1)]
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
