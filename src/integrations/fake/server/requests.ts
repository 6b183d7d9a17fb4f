/** Reads a request, and checks it against its endpoint. */
import * as Effect from "effect/Effect"
import { requestMediaOf } from "../../../api/media.js"
import type { Issue, Part } from "../../../errors.js"
import { codecOf } from "../../../schema/codec.js"
import { alternativesOf, formOfType, mayBeAbsent } from "../../../schema/describe/alternatives.js"
import { describe, isOneWay } from "../../../schema/describe/describe.js"
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import type { AnySchema } from "../../../schema/schema.js"
import { Unreadable } from "../../../wire/faults.js"
import { isJson, mediaTypeOf } from "../../../wire/http/mediaType.js"
import { percentDecode } from "../../../wire/urls/matching.js"
import { paramName } from "../../../wire/urls/template.js"
import { type Fields, own } from "../../../wire/values/values.js"
import { revived } from "../values/natives.js"
import type { Path } from "../values/places.js"
import type { Match } from "./routes.js"
import { fromPairs, fromSegments, fromText, jsonIn, parseJson } from "./texts.js"

/** A request whose body has been read. */
export interface Incoming {
  readonly method: string
  readonly url: URL
  readonly headers: Headers
  /** The fields of a form, in which a file is its name, or else the text. `undefined` if it is malformed. */
  readonly content: string | ReadonlyArray<readonly [string, string]> | undefined
}

/** A request that fits its endpoint. Its values are as they are on the wire, in the types of JSON. */
export interface Call extends Match, Pick<Incoming, "method" | "url" | "headers"> {
  readonly query: Fields
  readonly body: unknown
}

export interface RequestIssue extends Issue {
  readonly part: Part
}

export const contentOf = async (body: Blob, contentType: string): Promise<Incoming["content"]> => {
  const { essence } = mediaTypeOf(contentType)
  if (essence === "application/x-www-form-urlencoded") return [...new URLSearchParams(await body.text())]
  if (!essence.startsWith("multipart/")) return body.text()
  const headers = { "content-type": contentType.replace(/^[^;]*/, "multipart/form-data") }
  try {
    const form = await new Response(body, { headers }).formData()
    return Array.from(
      form,
      ([name, value]) => [name, typeof value === "string" ? value : value.name || "file"] as const,
    )
  } catch {
    return /^--[^\r]+--\r\n$/.test(await body.text()) ? [] : undefined // it may have no parts
  }
}

/** A part with no schema takes anything. */
const sent = (schema: AnySchema | undefined): Described => (schema ? describe(schema, "request") : {})

/** Throws `Unreadable`. */
const bodyOf = ({ content, headers }: Incoming, { route: { endpoint } }: Match): unknown => {
  if (content === undefined) throw new Unreadable("Malformed", "it is not a valid multipart body")
  const schema = sent(endpoint.body)
  const { essence } = mediaTypeOf(headers.get("content-type") ?? undefined)
  if (typeof content !== "string") {
    const isText = !formOfType(schema, "object") && formOfType(schema, "string")
    return isText
      ? `${new URLSearchParams(content as Array<[string, string]>)}`
      : fromPairs(schema, content, endpoint.styles?.body)
  }
  const isRaw = /^(text|bytes)$/.test(requestMediaOf(endpoint).encoding)
  if (content === "") return isRaw && essence && !mayBeAbsent(schema) ? "" : undefined
  if (isRaw) return fromText(schema, content)
  if (isJson(essence)) return parseJson(content)
  const takesText = alternativesOf(schema).some(({ type }) => type === "string")
  return [...jsonIn(content), content].find((value) => !takesText || fits(schema, value)) ?? content
}

const queryOf = ({ url }: Incoming, { route: { endpoint, query: fixed } }: Match): Fields => {
  const schema = sent(endpoint.query)
  const styles = endpoint.styles?.query
  const [nameless] = Object.entries(styles ?? {}).find(([, style]) => style.nameless) ?? []
  if (nameless) return fromPairs(schema, url.search ? [[nameless, percentDecode(url.search.slice(1))]] : [], styles)
  const listed = formOfType(schema, "object")?.properties
  const isOurs = (name: string): boolean => name === PAGE_IN_LINK || fixed.some(([each]) => each === name)
  return fromPairs(
    schema,
    [...url.searchParams].filter(([name]) => own(listed, name) || !isOurs(name)),
    styles,
  )
}

/** The query parameter by which a link names its page, where the endpoint has none. */
export const PAGE_IN_LINK = "_page"

const issuesIn = (schema: AnySchema | undefined, value: unknown): Effect.Effect<ReadonlyArray<Issue>> => {
  if (!schema) return Effect.succeed([])
  const described = sent(schema)
  // What such a schema has converted on its way out, it cannot check on its way in.
  if (isOneWay(schema) && fits(described, value) && !fits(describe(schema, "reply"), value)) return Effect.succeed([])
  const unknown: Array<Path> = []
  const isKnown = ({ path }: Issue): boolean =>
    !unknown.some((start) => start.every((key, at) => `${key}` === `${path[at]}`))
  return Effect.match(codecOf(schema).decode(revived(described, value, (path) => unknown.push(path))), {
    onSuccess: () => [],
    onFailure: ({ issues }) => issues.filter(isKnown),
  })
}

export const readCall = (incoming: Incoming, match: Match): Effect.Effect<Call, ReadonlyArray<RequestIssue>> =>
  Effect.gen(function* () {
    const { endpoint } = match.route
    const { method, url, headers } = incoming
    let body: unknown
    try {
      body = bodyOf(incoming, match)
    } catch (thrown) {
      if (!(thrown instanceof Unreadable)) throw thrown
      if (endpoint.body)
        return yield* Effect.fail([{ part: "body", path: [], message: `Cannot be read: ${thrown.message}` }] as const)
    }
    const paramText = (name: string) => own(match.params, paramName(name))
    const headerTexts = Object.fromEntries(headers)
    const headerText = (name: string) => own(headerTexts, name.toLowerCase())
    const values = {
      params: fromSegments(sent(endpoint.params), Object.keys(match.params), paramText, endpoint.styles?.params),
      query: queryOf(incoming, match),
      headers: fromSegments(sent(endpoint.headers), [], headerText),
      body,
    }
    const issues: Array<RequestIssue> = []
    for (const part of ["params", "query", "headers", "body"] as const)
      for (const { path, message } of yield* issuesIn(endpoint[part], values[part]))
        issues.push({ part, path, message })
    return issues.length > 0
      ? yield* Effect.fail(issues)
      : { ...match, method, url, headers, query: values.query, body }
  })
