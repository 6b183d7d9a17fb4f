import * as Headers from "effect/http/Headers"
import * as HttpBody from "effect/http/HttpBody"
import * as HttpClientRequest from "effect/http/HttpClientRequest"
import * as UrlParams from "effect/http/UrlParams"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import type { HeaderRecord } from "../../wire/http/headers.js"

type Request = HttpClientRequest.HttpClientRequest

/** A request with any method, and headers whose names are in lower case. */
export const makeRequest = (method: string, url: string, headers: HeaderRecord): Request =>
  HttpClientRequest.makeWith(method, url, UrlParams.empty, Option.none(), Headers.fromInput(headers), HttpBody.empty)

/** The query that a hook or middleware has added to a request. */
export const urlParamsOf = ({ urlParams }: Request): ReadonlyArray<readonly [string, string]> =>
  urlParams.params.map(([name, value]) => [name, Redacted.isRedacted(value) ? Redacted.value(value) : value])
