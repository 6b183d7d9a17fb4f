export * as OtelTracer from "@effect/opentelemetry/OtelTracer"
export * as OtlpMetrics from "effect/observability/OtlpMetrics"
export * as OtlpSerialization from "effect/observability/OtlpSerialization"
