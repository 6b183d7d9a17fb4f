/** Finds the mistakes in a call that the compiler would have caught, for callers in plain JavaScript. */

import * as Layer from "effect/Layer"
import { METHOD, MODE, ON_MISMATCH } from "../api/definition.js"
import type { RequestError, ValidationError } from "../errors.js"
import { isSignal } from "../runtime/cancelling/lifetime.js"
import { ADDRESS, BOOLEAN, FUNCTION, findWrongOption, type Kind, OBJECT, POSITIVE_DURATION } from "../settings.js"
import { isFields } from "../wire/values/values.js"
import type { CallContext } from "./context.js"
import { invalidCall } from "./routes.js"

const PARTS = ["params", "query", "headers", "body"]

export const HTTP_CLIENT: Kind = [
  "an HttpClient, or a layer that makes one. A function belongs in the option fetch, or in Transport.fromHandler",
  (value) => "execute" in Object(value) || Layer.isLayer(value),
]

export const REQUEST_INIT: Kind = [
  "an object of options for fetch, without method, body and signal, which belong to the call",
  (value) => isFields(value) && !(value.method ?? value.body ?? value.signal),
]

const CALL_OPTIONS: Readonly<Record<string, Kind | undefined>> = {
  method: METHOD,
  path: ADDRESS,
  url: ADDRESS,
  timeout: POSITIVE_DURATION,
  idleTimeout: POSITIVE_DURATION,
  httpClient: HTTP_CLIENT,
  requestInit: REQUEST_INIT,
  signal: ["an AbortSignal", isSignal],
  onUploadProgress: FUNCTION,
  onDownloadProgress: FUNCTION,
  mode: MODE,
  priority: ["a number", (value) => typeof value === "number" && !Number.isNaN(value)],
  secure: BOOLEAN,
  responseType: [`"text", "bytes" or "stream"`, (value) => value === "text" || value === "bytes" || value === "stream"],
  onMismatch: ON_MISMATCH,
  meta: undefined,
  hooks: OBJECT,
  middleware: undefined,
}

const findProblem = ({ service, input, options }: CallContext): string | undefined => {
  if (typeof TextDecoder !== "function")
    return "this runtime has no TextDecoder. Import a polyfill first, such as @bacons/text-decoder/install"
  if (!isFields(options as unknown)) return "the options must be an object"
  if (!isFields(input as unknown)) return "the input must be an object of params, query, headers and body"
  const stray = Object.keys(input).find((key) => !PARTS.includes(key))
  if (stray !== undefined) return `the input has "${stray}", but takes only params, query, headers and body`
  const misplaced = Object.keys(options).find((key) => PARTS.includes(key))
  if (misplaced) return `${misplaced} belongs in the input, the second argument, and not in the options`
  if (options.requestInit && (options.httpClient || !service.requestInit))
    return "requestInit has no effect on an HttpClient. Give FetchHttpClient.RequestInit to its layer"
  return findWrongOption("a call", options, CALL_OPTIONS, service.warned)
}

export const findMisuse = (context: CallContext): ValidationError | RequestError | undefined => {
  const { error, target } = context.route
  const problem = !error && findProblem(context)
  return problem ? invalidCall(target, problem) : error
}
