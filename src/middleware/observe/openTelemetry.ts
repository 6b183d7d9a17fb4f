/**
 * Reads the span contexts of OpenTelemetry, since a span of Effect has no `tracestate`. They are found by their shape, so
 * that no app has to install that API.
 */
import type * as Tracer from "effect/Tracer"

export interface SpanContext {
  readonly traceId: string
  readonly traceFlags: number
  readonly traceState?: { serialize(): string } | undefined
}

interface Span {
  spanContext?(): SpanContext
}

interface Api {
  readonly context?: { active(): { getValue(key: symbol): Span | undefined } }
}

/** The context of a span that a tracer of `@effect/opentelemetry` has made. */
export const spanContextOf = (span: Tracer.AnySpan): SpanContext | undefined =>
  (span as { readonly span?: Span }).span?.spanContext?.()

/** The context of the app's active span. Every copy of version 1 of the API shares these two symbols. */
export const activeSpanContext = (): SpanContext | undefined =>
  (globalThis as unknown as Readonly<Record<symbol, Api | undefined>>)[Symbol.for("opentelemetry.js.api.1")]?.context
    ?.active()
    .getValue(Symbol.for("OpenTelemetry Context Key SPAN"))
    ?.spanContext?.()
