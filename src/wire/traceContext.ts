export interface TraceParent {
  readonly traceId: string
  readonly spanId: string
  readonly sampled: boolean
}

const TRACE_PARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-.*)?$/

/** Reads the `traceparent` header of W3C Trace Context. Only a version after 00 may have more fields. */
export const parseTraceParent = (header: string | undefined): TraceParent | undefined => {
  const [, version, traceId, spanId, flags = "", more] = TRACE_PARENT.exec(header?.trim() ?? "") ?? []
  if (!traceId || !spanId || (version === "00" && more)) return undefined
  return { traceId, spanId, sampled: (Number.parseInt(flags, 16) & 1) === 1 }
}
