/** Answers a call that fits its endpoint: makes its write, if it is one, and says what the reply shows. */
import * as Effect from "effect/Effect"
import { isStreamOf } from "../../../api/streams.js"
import { formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import { partAt } from "../../../schema/describe/paths.js"
import { type Fields, isFields, own } from "../../../wire/values/values.js"
import { isTime, wordsOf } from "../values/names.js"
import { seedFor } from "../values/seeds.js"
import { nested, overlaid } from "../values/wanted.js"
import type { Faked } from "./bodies.js"
import { Collection, paramsFor, type Server } from "./collections.js"
import { type Layout, layoutOf, nameIn, usualStatusOf } from "./layouts.js"
import { Listing } from "./pages.js"
import { errorReply, isError, type Outgoing, successReply } from "./replies.js"
import type { Call } from "./requests.js"

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"))

/** Whether a body's only property is an envelope: the reply has the same one, or its fields are those of the thing. */
const isEnvelope = (name: string, inside: unknown, { path, thing }: Layout): boolean =>
  isFields(inside) &&
  !partAt(thing, [name]) &&
  (path.includes(name) || Object.keys(inside).some((key) => partAt(thing, [key])))

/** The fields that a call writes, out of any envelope. Unless it is a patch, those that it has left out are `null`. */
const fieldsOf = ({ body, route: { endpoint } }: Call, layout: Layout | undefined, isPatch: boolean): Fields => {
  if (!isFields(body)) return {}
  const [wrapper = ""] = Object.keys(body).length === 1 ? Object.keys(body) : []
  const isWrapped = layout !== undefined && isEnvelope(wrapper, own(body, wrapper), layout)
  const schema = partAt(endpoint.body && describe(endpoint.body, "request"), isWrapped ? [wrapper] : [])
  const listed = Object.entries(isPatch ? {} : (formOfType(schema, "object")?.properties ?? {}))
  const omitted = listed.filter(([name, part]) => part.readOnly !== true && !isTime(wordsOf(name)))
  return { ...Object.fromEntries(omitted.map(([name]) => [name, null])), ...Object(isWrapped ? body[wrapper] : body) }
}

interface Shown {
  readonly wanted?: unknown
  readonly headers?: Fields
  readonly isCreated?: boolean
}

/** It fails if the call is for a thing that has been deleted. */
type Act = (server: Server, call: Call, layout: Layout | undefined) => Effect.Effect<Shown, "deleted">

const DELETED = /* @__PURE__ */ Effect.fail("deleted" as const)

const show = (collection: Collection, key: string, layout: Layout | undefined): Effect.Effect<Shown> =>
  layout && !layout.list
    ? Effect.map(collection.view(key, layout), (thing) => ({ wanted: nested(layout.path, thing) }))
    : Effect.succeed({})

/** Makes the change of a PUT, a PATCH or a POST to what is at a place. */
const change = ({ memory }: Server, place: string, call: Call, layout: Layout | undefined): void => {
  const isPatch = call.method === "PATCH" || call.method === "POST"
  if (!isPatch && call.method !== "PUT") return
  const { isNew = false, fields: before } = memory.get(place) ?? {}
  const fields = fieldsOf(call, layout, isPatch)
  memory.set(place, { isNew, fields: isPatch ? Object(overlaid(before, fields)) : fields })
}

/** The thing at a path that ends in a param, and the collection that it is in. */
const thingAt = (server: Server, outline: string, path: string, { params, route }: Call): [Collection, key: string] => {
  const { [route.params.at(-1) ?? ""]: key = "", ...others } = params
  return [new Collection(server, parentOf(outline), parentOf(path), others), key]
}

/** A call to `/things/{id}`. */
const onThing: Act = (server, call, layout) => {
  const [collection, key] = thingAt(server, call.route.outline, call.path, call)
  const place = collection.pathOf(key)
  if (server.memory.isDeleted(place) && call.method !== "PUT") return DELETED
  change(server, place, call, layout)
  const forget = Effect.sync(
    () => call.method === "DELETE" && server.memory.set(place, { isNew: false, fields: undefined }),
  )
  return Effect.tap(show(collection, key, layout), () => forget)
}

/** A write to `/things`. A PUT or a PATCH there has the key in its body. */
const onCollection: Act = (server, call, layout) => {
  const collection = new Collection(server, call.route.outline, call.path, call.params)
  const fields = fieldsOf(call, layout, false)
  const given = collection.keyIn(fields)
  if (call.method !== "POST") {
    if (given === undefined) return onOther(server, call, layout)
    change(server, collection.pathOf(given), call, layout)
    return show(collection, given, layout)
  }
  const key = given ?? collection.newKey()
  server.memory.set(collection.pathOf(key), { isNew: true, fields })
  const location =
    call.url.origin + call.url.pathname.replace(/\/?(\.json)?$/, (_, end = "") => `/${encodeURIComponent(key)}${end}`)
  const isKeyAlone = layout && !formOfType(layout.thing, "object")
  const shown = isKeyAlone ? Effect.succeed({ wanted: key }) : show(collection, key, layout)
  return Effect.map(shown, ({ wanted }) => ({ wanted, headers: { location }, isCreated: true }))
}

/** Any other reply shows the call's params and fields. A PUT or a PATCH is remembered, as one to `/me` is. */
const onOther: Act = (server, call, layout) => {
  const { method, path, params, route } = call
  if (layout && parentOf(route.outline).endsWith("/{}")) {
    // `POST /things/{id}/archive` may give the thing.
    const [collection, key] = thingAt(server, parentOf(route.outline), parentOf(path), call)
    if (collection.isShownIn(layout)) return show(collection, key, layout)
  }
  // The slash keeps it out of the list above.
  const place = `${path}/`
  if (method !== "POST" && !layout?.list && server.routes.at(`${route.outline}/{}`).length === 0)
    change(server, place, call, layout)
  if (!layout || layout.list || !formOfType(layout.thing, "object")) return Effect.succeed({})
  const fields = overlaid(server.memory.get(place)?.fields, fieldsOf(call, layout, true))
  return Effect.succeed({ wanted: nested(layout.path, overlaid(paramsFor(layout.thing, params), fields)) })
}

const act: Act = (server, call, layout) => {
  const { method, path, params, route } = call
  const isRead = method === "GET" || method === "HEAD" || route.endpoint.pagination !== undefined
  for (let above = parentOf(path); above !== ""; above = parentOf(above))
    if (server.memory.isDeleted(above)) return DELETED
  if (layout?.list && isRead)
    return new Listing(call, layout, new Collection(server, route.outline, path, params, route)).page()
  if (route.outline.endsWith("/{}")) return onThing(server, call, layout)
  const hasThings =
    /^(POST|PUT|PATCH)$/.test(method) && !layout?.list && server.routes.at(`${route.outline}/{}`).length > 0
  return (hasThings ? onCollection : onOther)(server, call, layout)
}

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
