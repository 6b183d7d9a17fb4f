/** What an `HttpClient` of this package gives and fails with. */
import * as HttpClientError from "@effect/platform/HttpClientError"
import type { HttpClientRequest } from "@effect/platform/HttpClientRequest"
import * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import * as HttpIncomingMessage from "@effect/platform/HttpIncomingMessage"
import * as Inspectable from "effect/Inspectable"

export type ReadError = HttpClientError.ResponseError
export type Json = unknown

export const sendError = (request: HttpClientRequest, cause: unknown): HttpClientError.HttpClientError =>
  new HttpClientError.RequestError({ request, reason: "Transport", cause })

export const readError = (response: HttpClientResponse.HttpClientResponse, cause: unknown): ReadError =>
  new HttpClientError.ResponseError({ request: response.request, response, reason: "Decode", cause })

/** The members of an `HttpClientResponse` that do not come from the reply. */
export abstract class BaseResponse extends Inspectable.Class {
  readonly [HttpClientResponse.TypeId]: HttpClientResponse.TypeId = HttpClientResponse.TypeId
  readonly [HttpIncomingMessage.TypeId]: HttpIncomingMessage.TypeId = HttpIncomingMessage.TypeId

  constructor(readonly request: HttpClientRequest) {
    super()
  }
}
