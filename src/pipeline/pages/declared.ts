/** Reads a page as its endpoint's `pagination` says. */
import * as Option from "effect/Option"
import { successCodecFor } from "../../api/definition.js"
import type { AnyInput } from "../../api/inference.js"
import type { Pagination } from "../../api/pagination.js"
import type { Reply } from "../../call/reply.js"
import { invalidCall, type Route } from "../../call/routes.js"
import { linkIn, numberOf, type Page } from "../../response/nextPage.js"
import { codecOf } from "../../schema/codec.js"
import { isUnsafeInteger } from "../../schema/issues.js"
import type { AnySchema, Codec } from "../../schema/schema.js"
import { isPlain } from "../../wire/values/instances.js"
import { isAbsent, isFields } from "../../wire/values/values.js"
import { inputAt, queryOf, resolveFrom, type Step } from "./steps.js"

type Paged = Pick<Route, "target" | "endpoint">

/** Whether a dotted path goes through this key. A key may have dots of its own, as `@odata.nextLink` has. */
const startsWith = (path: string, key: string): boolean => `${path}.`.startsWith(`${key}.`)

const unwrap = (value: unknown): unknown => (Option.isOption(value) ? Option.getOrNull(value) : value)

const valueAt = (given: unknown, path: string): unknown => {
  const value = unwrap(given)
  if (typeof value !== "object" || value === null) return undefined
  if (path in value) return unwrap(Reflect.get(value, path))
  const key = Object.keys(value).find((each) => startsWith(path, each))
  return key && valueAt(Reflect.get(value, key), path.slice(key.length + 1))
}

const missing = ({ target }: Paged, what: string, where = "the reply"): never => {
  throw invalidCall(target, `${where} has no ${what}, which pagination needs`)
}

/** Whether a schema has a path below these keys. `undefined` if the schema does not tell. */
const isListed = (codec: Codec | undefined, path: string, ...keys: Array<string>): boolean | undefined => {
  const fields = codec?.fields(...keys)
  if (fields?.includes(path)) return true
  const key = fields?.find((field) => startsWith(path, field))
  return key === undefined ? fields && false : isListed(codec, path.slice(key.length + 1), ...keys, key)
}

/**
 * The value at a path of the body. A server may leave out what is empty, but a wrong path would lose pages with no error.
 * So the schema must list a path that is missing. Where the schema does not tell, `isWrong` decides.
 */
const read = (route: Paged, { body, status }: Reply, path: string, isWrong?: (body: unknown) => boolean): unknown => {
  const value = valueAt(body, path)
  if (value !== undefined) return value
  const isRight = isListed(successCodecFor(route.endpoint, status), path) ?? !isWrong?.(body)
  return isRight ? undefined : missing(route, `"${path}"`)
}

const holdsItems = (value: unknown): boolean =>
  Array.isArray(value) ? value.length > 0 : isPlain(value) && Object.values(value).some(holdsItems)

/** A body that has items elsewhere is no empty page. */
export const itemsAt = (route: Paged, reply: Reply, path: string): unknown =>
  read(route, reply, path, (body) => (isFields(body) ? holdsItems({ ...body }) : !isAbsent(body)))

const mayHave = (schema: AnySchema | undefined, name: string): boolean =>
  schema !== undefined && codecOf(schema).fields()?.includes(name) !== false

const partFor = ({ endpoint }: Paged, param: string): "query" | "body" =>
  mayHave(endpoint.body, param) && !mayHave(endpoint.query, param) ? "body" : "query"

/** The input with the first page's number, if it has none. Some servers give a whole list to a request without one. */
export const withFirstNumber = (route: Paged, input: AnyInput): AnyInput => {
  const { pagination } = route.endpoint
  if (!pagination || !("first" in pagination) || pagination.first === undefined) return input
  const { param, first } = pagination
  const part = partFor(route, param)
  const given = valueAt(part === "query" ? queryOf(input) : input.body, param)
  return given === undefined ? inputAt(input, { [part]: { [param]: first } }) : input
}

const findStep = (route: Paged, pagination: Pagination, page: Page & Step, isPromised: boolean): Step | undefined => {
  const { reply, items } = page
  const end = (what: string): undefined => (isPromised ? missing(route, what) : undefined)
  if (pagination.by === "link") return linkIn(reply) ?? end("next link")
  const { by } = pagination
  if (by === "url") {
    const url = read(route, reply, pagination.next)
    if (!url) return end(`"${pagination.next}"`)
    const isUrl = typeof url === "string" || url instanceof URL
    return isUrl ? { url: resolveFrom(reply.url, `${url}`) } : missing(route, `URL in "${pagination.next}"`)
  }
  if (by !== "cursor" && items.length === 0 && !isPromised) return undefined

  const { param } = pagination
  const part = partFor(route, param)
  const sending = (value: unknown): Step => ({ [part]: { [param]: value } })
  if (pagination.next === undefined) {
    const asked = part === "body" ? valueAt(page.body, param) : numberOf(page, param)
    return sending(by === "page" ? Number(asked ?? 1) + 1 : Number(asked ?? 0) + items.length)
  }
  const { next } = pagination
  const cursor =
    by === "last"
      ? (valueAt(items.at(-1), next) ?? missing(route, `"${next}"`, "the last item"))
      : (read(route, reply, next) ?? "")
  if (isUnsafeInteger(cursor))
    throw invalidCall(route.target, `"${next}" may have been rounded, so read it with Endpoint.Int64`)
  return by === "cursor" && (cursor === "" || cursor === false) ? end(`"${next}"`) : sending(cursor)
}

/** The step after a page. It `isPromised` if the server has said that there is more. */
export const stepAfter = (
  route: Paged,
  pagination: Pagination,
  page: Page & Step,
): (Step & { readonly isPromised: boolean }) | undefined => {
  const more = pagination.more && read(route, page.reply, pagination.more)
  // A flag that is left out may mean `false`. Asking until a page is empty loses nothing either way.
  if (more === undefined ? pagination.more && page.items.length === 0 : !more) return undefined
  const isPromised = Boolean(more)
  const step = findStep(route, pagination, page, isPromised)
  return step && { ...step, isPromised }
}
