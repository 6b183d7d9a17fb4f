import * as Context from "effect/Context"
import * as Option from "effect/Option"
import type * as Tracer from "effect/Tracer"
import { activeSpanContext, spanContextOf } from "../observe/openTelemetry.js"

/** Effect 3's own spans are always sampled, so the nearest span that comes from elsewhere decides. */
export const isSampled = (span: Tracer.AnySpan): boolean =>
  span._tag === "Span" && Option.isSome(span.parent) && !spanContextOf(span)
    ? span.sampled && isSampled(span.parent.value)
    : span.sampled

const Flags = /* @__PURE__ */ Context.GenericTag<unknown>("@effect/opentelemetry/Tracer/OtelTraceFlags")
const State = /* @__PURE__ */ Context.GenericTag<unknown>("@effect/opentelemetry/Tracer/OtelTraceState")

/**
 * Options for a span under `parent`. A stack trace would lead nowhere but here. The tracer of `@effect/opentelemetry`
 * forgets a remote parent's flags and state, unless it finds them under these tags.
 */
export const spanOptions = (parent: Tracer.AnySpan | undefined): Tracer.SpanOptions => {
  const active = parent ? undefined : activeSpanContext()
  const flags = Context.make(Flags, parent ? Number(isSampled(parent)) : (active?.traceFlags ?? 1))
  const context = active?.traceState ? Context.add(flags, State, active.traceState) : flags
  return { parent, captureStackTrace: false, context: context as Context.Context<never> }
}
