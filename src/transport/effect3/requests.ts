import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import type { HeaderRecord } from "../../wire/http/headers.js"

type Request = HttpClientRequest.HttpClientRequest

/** A request with any method, and headers whose names are in lower case. */
export const makeRequest = (method: string, url: string, headers: HeaderRecord): Request =>
  HttpClientRequest.make(method as Request["method"])(url, { headers })

/** The query that a hook or middleware has added to a request. */
export const urlParamsOf = (request: Request): ReadonlyArray<readonly [string, string]> => request.urlParams
