import type * as Tracer from "effect/Tracer"

export const isSampled = (span: Tracer.AnySpan): boolean => span.sampled

/** Options for a span under `parent`. */
export const spanOptions = (parent: Tracer.AnySpan | undefined): Tracer.SpanOptionsNoTrace => ({ parent })
