/** Answers a call that fits its endpoint: makes its write, if it is one, and says what the reply shows. */
import * as Effect from "effect/Effect"
import { isStreamOf } from "../../../api/streams.js"
import { formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import { type Fields, isFields, own } from "../../../wire/values/values.js"
import { isTime, keyPropertyOf, propertyNamed, wordsOf } from "../values/names.js"
import { seedFor } from "../values/seeds.js"
import { nested, overlaid } from "../values/wanted.js"
import type { Faked } from "./bodies.js"
import { Collection, paramsFor, type Server } from "./collections.js"
import { type Layout, layoutOf, nameIn, partAt, usualStatusOf } from "./layouts.js"
import { Listing } from "./pages.js"
import { errorReply, isError, type Outgoing, successReply } from "./replies.js"
import type { Call } from "./requests.js"

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"))

/** The fields that a call writes, out of any envelope. Unless it is a patch, those that it has left out are `null`. */
const fieldsOf = ({ body, route: { endpoint } }: Call, layout: Layout | undefined, isPatch: boolean): Fields => {
  if (!isFields(body)) return {}
  const [wrapper = ""] = Object.keys(body).length === 1 ? Object.keys(body) : []
  const isWrapped = isFields(own(body, wrapper)) && layout !== undefined && !partAt(layout.thing, [wrapper])
  const schema = partAt(endpoint.body && describe(endpoint.body, "request"), isWrapped ? [wrapper] : [])
  const listed = Object.entries(isPatch ? {} : (formOfType(schema, "object")?.properties ?? {}))
  const omitted = listed.filter(([name, part]) => part.readOnly !== true && !isTime(wordsOf(name)))
  return { ...Object.fromEntries(omitted.map(([name]) => [name, null])), ...Object(isWrapped ? body[wrapper] : body) }
}

/** What a reply shows that is about no thing with a path of its own: the request's params and fields. */
const echoOf = (call: Call, layout: Layout): unknown => {
  const form = formOfType(layout.thing, "object")
  if (!form || layout.list) return undefined
  const last = call.route.params.at(-1) ?? ""
  // `POST /things/{thingId}/archive` gives the thing, unless its reply has a `thingId` of its own.
  const isAction = call.method !== "GET" && last !== "" && !propertyNamed(form, [last])
  const property = isAction && keyPropertyOf(form, last, false)
  const params = { ...(property && { [property]: call.params[last] }), ...paramsFor(form, call.params) }
  return nested(layout.path, overlaid(params, fieldsOf(call, layout, true)))
}

interface Shown {
  readonly wanted?: unknown
  readonly headers?: Fields
  readonly isCreated?: boolean
}

/** Fails if the call is for a thing that has been deleted. */
const act = (server: Server, call: Call, layout: Layout | undefined): Effect.Effect<Shown, "deleted"> =>
  Effect.gen(function* () {
    const { memory, routes } = server
    const { method, path, params, route } = call
    const { outline, endpoint } = route
    for (let above = parentOf(path); above !== ""; above = parentOf(above))
      if (memory.isDeleted(above)) return yield* Effect.fail("deleted" as const)
    const show = (collection: Collection, key: string): Effect.Effect<unknown> =>
      layout && !layout.list
        ? Effect.map(collection.view(key, layout), (thing) => nested(layout.path, thing))
        : Effect.void

    const param = outline.endsWith("/{}") ? route.params.at(-1) : undefined
    if (param !== undefined && !endpoint.pagination) {
      const { [param]: key = "", ...others } = params
      const collection = new Collection(server, parentOf(outline), parentOf(path), others)
      const place = collection.pathOf(key)
      const written = memory.get(place)
      const isNew = written?.isNew === true
      if (memory.isDeleted(place) && method !== "PUT") return yield* Effect.fail("deleted" as const)
      if (method === "PUT") memory.set(place, { isNew, fields: fieldsOf(call, layout, false) })
      else if (method === "PATCH" || method === "POST")
        memory.set(place, { isNew, fields: Object(overlaid(written?.fields, fieldsOf(call, layout, true))) })
      const wanted = yield* show(collection, key)
      if (method === "DELETE") memory.set(place, { isNew, fields: undefined })
      if (!layout?.list) return { wanted }
    }

    if (layout?.list && (method === "GET" || method === "HEAD" || endpoint.pagination))
      return yield* new Listing(call, layout, new Collection(server, outline, path, params, route)).page()
    if (method !== "POST" || layout?.list || routes.at(`${outline}/{}`).length === 0)
      return { wanted: layout && echoOf(call, layout) }

    const collection = new Collection(server, outline, path, params)
    const fields = fieldsOf(call, layout, false)
    const key = collection.newKey(fields)
    memory.set(collection.pathOf(key), { isNew: true, fields })
    const location = `${call.url.origin}${call.url.pathname.replace(/\/$/, "")}/${encodeURIComponent(key)}`
    return { wanted: yield* show(collection, key), headers: { location }, isCreated: true }
  })

/** `preferred` is the status that the call has asked for. */
export const answer = (server: Server, call: Call, preferred: number | undefined): Faked<Outgoing> => {
  const { endpoint, outline } = call.route
  const wish = { seed: seedFor(server.seed, call.path), name: nameIn(outline) }
  if (preferred !== undefined && isError(preferred, endpoint)) return errorReply(endpoint, preferred, wish)
  const { response } = endpoint
  // A client that has had all the events is told not to call again.
  if (isStreamOf(response) && response.format === "events" && call.headers.has("last-event-id"))
    return Effect.succeed({ status: 204 })
  const listed = preferred ?? usualStatusOf(endpoint)
  const layout = layoutOf(call.route, listed)
  return Effect.matchEffect(act(server, call, layout), {
    onFailure: () => errorReply(endpoint, 404, wish),
    onSuccess: ({ wanted, headers = {}, isCreated }) => {
      const usual = isCreated ? 201 : layout || isStreamOf(response) ? 200 : 204
      return successReply(endpoint, listed ?? usual, { ...wish, wanted }, headers)
    },
  })
}
