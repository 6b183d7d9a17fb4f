import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Tracer from "effect/Tracer"
import * as HttpClientRequest from "#http/HttpClientRequest"
import * as HttpTraceContext from "#http/HttpTraceContext"
import { isSampled, spanOptions } from "#middleware/spans.js"
import type { Middleware } from "../../call/call.js"
import { BOOLEAN, checkOptions, having } from "../../settings.js"
import { fullUrl, withoutHeader } from "../../transport/outgoing.js"
import { isHeaderValue } from "../../wire/http/headers.js"
import { redactUrl, resolveUrl } from "../../wire/urls/url.js"
import { passing } from "../policy.js"
import { spanContextOf } from "./openTelemetry.js"
import { type Report, reporting, serverAttributes } from "./outcome.js"

type Request = HttpClientRequest.HttpClientRequest

/** Options of `tracing`. */
export interface TracingOptions {
  /** Sends `traceparent`. In a browser, that header causes a CORS preflight. Default: `true`. */
  readonly propagate?: boolean | undefined
  /** Where spans go, for plain apps. Default: the tracer of the calling effect. */
  readonly tracer?: Tracer.Tracer | undefined
}

const attributesOf = (request: Request, route: string): Record<string, unknown> => ({
  "http.request.method": request.method,
  "url.template": route,
  "url.full": redactUrl(resolveUrl(fullUrl(request))?.href ?? fullUrl(request)),
  ...serverAttributes(request.url),
})

// Effect reads only version 00 of the header, and lets through some values that W3C Trace Context forbids.
const VALID_FIELDS = /^\s*(?!ff|00.{53}-)[\da-f]{2}(-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2})(-.*|\s*)$/

const remoteParentOf = ({ headers }: Request): Tracer.ExternalSpan | undefined => {
  const fields = VALID_FIELDS.exec(headers.traceparent ?? "")?.[1]
  return fields ? Option.getOrUndefined(HttpTraceContext.w3c({ ...headers, traceparent: `00${fields}` })) : undefined
}

/** The request with the headers of `span`. A `tracestate` belongs to the trace that it came with. */
const propagating = (
  request: Request,
  given: Tracer.ExternalSpan | undefined,
  span: Tracer.Span | undefined,
): Request => {
  if (!span) return given ? request : ["traceparent", "tracestate"].reduce(withoutHeader, request)
  const { traceparent, tracestate } = request.headers
  const { traceId, spanId, parent } = span
  const isSameTrace = traceparent === undefined ? Option.isSome(parent) : given?.traceId === traceId
  const state = (isSameTrace && tracestate) || spanContextOf(span)?.traceState?.serialize()
  return HttpClientRequest.setHeaders(withoutHeader(request, "tracestate"), {
    traceparent: HttpTraceContext.toHeaders({ ...span, traceId, spanId, parent, sampled: isSampled(span) }).traceparent,
    ...(state && isHeaderValue(state) && { tracestate: state }),
  })
}

const end = (span: Tracer.Span, { status, errorType, isCancelled }: Report): Effect.Effect<void> =>
  Effect.map(Clock.currentTimeNanos, (now) => {
    const error = isCancelled ? undefined : errorType
    if (status) span.attribute("http.response.status_code", status)
    if (error) span.attribute("error.type", error)
    // Only the kind of outcome: a tracer may export the exit, and a reply holds cookies.
    span.end(now, error ? Exit.fail(error) : Exit.void)
  })

/**
 * A client span for each call, named like `GET /items/:id`, with OpenTelemetry's HTTP attributes. Its parent is the
 * caller's span, or else the one in a `traceparent` header that the caller has passed.
 *
 * It passes on the parent's sampling flag and `tracestate`. The span does not cover the wait in the queue, and a call
 * that its caller cancels is no error in it. The `HttpClient`'s own tracing is off, since its span records the query
 * and its headers force a CORS preflight.
 */
export const tracing = (options: TracingOptions = {}): Middleware => {
  checkOptions("tracing", options, {
    propagate: BOOLEAN,
    tracer: having("a Tracer of Effect. Wrap one of OpenTelemetry with Tracer.make of @effect/opentelemetry", "span"),
  })
  const { propagate = true, tracer } = options
  return passing((request, next, { route }) => {
    const given = remoteParentOf(request)
    const begin = Effect.flatMap(Effect.option(Effect.currentParentSpan), (current) =>
      Effect.makeSpan(`${request.method} ${route}`, {
        kind: "client",
        attributes: attributesOf(request, route),
        ...spanOptions(Option.getOrElse(current, () => given)),
      }),
    )
    const traced = Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(begin, (span) => {
        // With tracing turned off, a span has no real id.
        const sending = next(propagating(request, given, propagate && span.spanId !== "noop" ? span : undefined))
        return reporting(restore(Effect.withParentSpan(sending, span)), (outcome) => end(span, outcome))
      }),
    )
    return tracer ? Effect.withTracer(traced, tracer) : traced
  })
}
