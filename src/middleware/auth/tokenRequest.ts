/** Sends a request straight to the service's transport: past its queue, middleware, default headers and cookies. */

import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type { CallContext } from "../../call/context.js"
import { withLifetime } from "../../runtime/cancelling/fibers.js"
import { readWhole } from "../../transport/chunks.js"
import { Connection } from "../../transport/connection.js"
import { controlFlowErrorIn, transportError } from "../../transport/failures.js"
import type { Hop } from "../../transport/httpClient/hops.js"
import type { CallInfo } from "../../transport/outgoing.js"
import { locate, resolveUrl } from "../../wire/urls/url.js"
import { NoToken } from "./sessions.js"
import type { TokenReply } from "./tokenReply.js"

const MAX_REPLY_BYTES = 1024 * 1024

const send = async (connection: Connection, request: Request, hop: Hop, target: string): Promise<TokenReply> => {
  const incoming = await connection.send(request, hop)
  const bytes = await readWhole(incoming.chunks, target, MAX_REPLY_BYTES)
  return { status: incoming.status, headers: incoming.headers, text: new TextDecoder().decode(bytes) }
}

/**
 * Asks the transport to follow no redirect. A platform client still follows one in a browser, or if its own
 * `RequestInit` says `"follow"`. No error holds one of the `secrets`.
 */
export const sendTokenRequest = (
  { service, route }: CallContext,
  request: Request,
  secrets: ReadonlyArray<string>,
): Effect.Effect<TokenReply, NoToken> => {
  const target = `POST ${locate(request.url)?.pathname}`
  const info: CallInfo = {
    target,
    input: {},
    requestInit: { ...service.requestInit, redirect: "manual" },
    onUploadProgress: undefined,
  }
  // What the client itself adds to a request, as by `mapRequest`, is meant for the service's own origin.
  const origin = resolveUrl(request.url)?.origin
  const hop = origin === undefined || origin === route.base.origin ? "first" : "other origin"
  const headers = { ...request.headers, ...Object.fromEntries(secrets.entries()) }
  const fail = (thrown: unknown): Effect.Effect<never, NoToken> => {
    const controlFlow = controlFlowErrorIn(thrown)
    if (controlFlow) return Effect.die(controlFlow)
    const { reason, message, cause } = transportError(target, { url: request.url, headers }, thrown)
    return Effect.fail(new NoToken({ reason, detail: message, cause }))
  }
  return withLifetime((lifetime, fiber) => {
    const connection = new Connection(lifetime, fiber, service.client(), info)
    const sending = Effect.tryPromise({ try: () => send(connection, request, hop, target), catch: identity })
    return Effect.matchEffect(sending, { onSuccess: Effect.succeed, onFailure: fail })
  })
}
