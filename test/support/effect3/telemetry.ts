export * as OtlpMetrics from "@effect/opentelemetry/OtlpMetrics"
export * as OtlpSerialization from "@effect/opentelemetry/OtlpSerialization"
export * as OtelTracer from "@effect/opentelemetry/Tracer"
