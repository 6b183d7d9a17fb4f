/** A fake server, as a function from a request to a reply. **Start here.** */
import * as Effect from "effect/Effect"
import { replyMediaOf } from "../../../api/media.js"
import { type Issue, summarize } from "../../../errors.js"
import { locate } from "../../../wire/urls/url.js"
import { answer } from "./answers.js"
import type { Server } from "./collections.js"
import { layoutOf } from "./layouts.js"
import { type Outgoing, problem, toResponse } from "./replies.js"
import { contentOf, type Incoming, type RequestIssue, readCall } from "./requests.js"
import type { Match } from "./routes.js"

const NOT_A_STATUS: RequestIssue = { part: "headers", path: ["prefer"], message: "Expected a code from 200 to 599" }

const badRequest = (issues: ReadonlyArray<RequestIssue>): Outgoing => {
  const placed = issues.map(({ part, path, message }) => ({ path: [part, ...path], message }))
  return problem(400, `Bad Request: ${summarize(placed)}`, { issues })
}

const isAboutPath = (issues: ReadonlyArray<RequestIssue>): boolean => issues.some(({ part }) => part === "params")

const noFake = (target: string, issues: ReadonlyArray<Issue>): Outgoing =>
  problem(500, `No fake fits ${target}: ${summarize(issues)}`, { issues })

/** Of endpoints with one path, those come first that reply with JSON if the request asks for it, and the others if not. */
const byAccept = (matches: ReadonlyArray<Match>, headers: Headers): ReadonlyArray<Match> => {
  const asksJson = /json/.test(headers.get("accept") ?? "")
  const suits = ({ route }: Match): boolean => {
    const schema = route.outline === matches[0]?.route.outline && layoutOf(route)?.schema
    return !!schema && (replyMediaOf(route.endpoint, schema, true).encoding === "json") === asksJson
  }
  return matches.length > 1 ? [...matches.filter(suits), ...matches.filter((match) => !suits(match))] : matches
}

const reply = (server: Server, incoming: Incoming): Effect.Effect<Outgoing> =>
  Effect.gen(function* () {
    const { method, url, headers } = incoming
    const found = server.routes.find(url)
    const withMethod = (wanted: string) => found.filter(({ route }) => route.endpoint.method === wanted)
    const matches = [...withMethod(method), ...(method === "HEAD" ? withMethod("GET") : [])]
    if (found.length === 0) return problem(404, "Not Found: the API has no such path")
    if (matches.length === 0) {
      const allow = [...new Set(found.map(({ route }) => route.endpoint.method))].join(", ")
      return { ...problem(405, `Method Not Allowed: this path takes ${allow}`), headers: { allow } }
    }
    const code = /(?:^|[,;])\s*code\s*=\s*"?([^\s",;]*)/i.exec(headers.get("prefer") ?? "")?.[1]
    if (code !== undefined && !/^[2-5]\d\d$/.test(code)) return badRequest([NOT_A_STATUS])

    const failures: Array<ReadonlyArray<RequestIssue>> = []
    for (const match of byAccept(matches, headers)) {
      // Endpoints may share a path and differ in a header. Another path is meant only if this one's params do not fit.
      const isOther = match.route.outline !== matches[0]?.route.outline
      if (isOther && !failures.every(isAboutPath)) break
      const call = yield* Effect.match(readCall(incoming, match), {
        onSuccess: (read) => read,
        onFailure: (issues) => void failures.push(issues),
      })
      if (!call) continue
      const answering = answer(server, call, code === undefined ? undefined : Number(code))
      return yield* Effect.match(answering, {
        onSuccess: (outgoing) => outgoing,
        onFailure: (issues) => noFake(match.route.target, issues),
      })
    }
    return badRequest(failures.find((issues) => !isAboutPath(issues)) ?? failures[0] ?? [])
  })

/** Unlike `new Request`, this takes a relative URL outside a browser, and a body with a GET. */
export const serve = async (
  server: Server,
  input: string | URL | Request,
  init: RequestInit = {},
): Promise<Response> => {
  const request = typeof input === "object" && "url" in input ? input : undefined
  const [url, signal] = [locate(request?.url ?? `${input}`), init.signal ?? request?.signal]
  if (!url) throw new TypeError("Fake.fetch takes an http or https URL, or a path")
  signal?.throwIfAborted()
  const method = (init.method ?? request?.method ?? "GET").toUpperCase()
  const headers = new Headers(init.headers ?? request?.headers)
  const sent = request && init.body === undefined ? request : new Response(init.body)
  const type = headers.get("content-type") ?? sent.headers.get("content-type") ?? ""
  if (type) headers.set("content-type", type)
  const content = await contentOf(await sent.blob(), type)
  signal?.throwIfAborted()

  return toResponse(await Effect.runPromise(reply(server, { method, url, headers, content })), method === "HEAD")
}
