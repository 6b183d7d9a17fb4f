/** What an `HttpClient` of this package gives and fails with. */
import * as Effect from "effect/Effect"
import * as HttpClientError from "effect/http/HttpClientError"
import type { HttpClientRequest } from "effect/http/HttpClientRequest"
import * as HttpClientResponse from "effect/http/HttpClientResponse"
import * as HttpIncomingMessage from "effect/http/HttpIncomingMessage"
import * as Inspectable from "effect/Inspectable"
import { type Pipeable, pipeArguments } from "effect/Pipeable"
import { fullUrl } from "../outgoing.js"

export type { Json } from "effect/Schema"
export type ReadError = HttpClientError.HttpClientError

export const sendError = (request: HttpClientRequest, cause: unknown): HttpClientError.HttpClientError =>
  new HttpClientError.HttpClientError({ reason: new HttpClientError.TransportError({ request, cause }) })

export const readError = (response: HttpClientResponse.HttpClientResponse, cause: unknown): ReadError =>
  new HttpClientError.HttpClientError({
    reason: new HttpClientError.DecodeError({ request: response.request, response, cause }),
  })

/** The members of an `HttpClientResponse` that do not come from the reply. */
export abstract class BaseResponse extends Inspectable.Class {
  readonly [HttpClientResponse.TypeId]: typeof HttpClientResponse.TypeId = HttpClientResponse.TypeId
  readonly [HttpIncomingMessage.TypeId]: typeof HttpIncomingMessage.TypeId = HttpIncomingMessage.TypeId
  readonly pipe = ((...steps: Array<unknown>) => pipeArguments(this, steps as never)) as Pipeable["pipe"]

  constructor(readonly request: HttpClientRequest) {
    super()
  }

  get url(): string {
    return fullUrl(this.request)
  }

  get upgrade(): Effect.Effect<never, ReadError> {
    return Effect.fail(sendError(this.request, new Error("NodeTransport cannot upgrade a connection")))
  }
}
