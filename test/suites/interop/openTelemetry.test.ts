import { expect, it } from "@effect/vitest"
import { context, propagation, trace } from "@opentelemetry/api"
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node"
import { Effect, Layer } from "effect"
import { Middleware } from "effect-request-service"
import { onTestFinished } from "vitest"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { OtelTracer, OtlpMetrics, OtlpSerialization } from "#support/telemetry.js"
import { serve } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"

const PARENT = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7"

const asActive = (headers, send) => context.with(propagation.extract(context.active(), headers), () => send())

it.each([
  ["the active context", "00", asActive],
  ["the active context", "01", asActive],
  ["the call's headers", "00", (headers, send) => send({ headers })],
  ["the call's headers", "01", (headers, send) => send({ headers })],
])("with OpenTelemetry's SDK, a parent in %s with the flags %s is passed on whole", async (_, flags, under) => {
  const exporter = new InMemorySpanExporter()
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
  onTestFinished(() => [trace, context, propagation].forEach((api) => void api.disable()))
  const tracer = Effect.runSync(Effect.provideService(OtelTracer.make, OtelTracer.OtelTracer, trace.getTracer("shop")))
  const { server, shop } = await promiseShop(undefined, { middleware: [Middleware.tracing({ tracer })] })
  await under({ traceparent: `${PARENT}-${flags}`, tracestate: "a=1,b=2" }, (input) => shop.send("GET /open", input))
  expect(server.requests[0].headers).toMatchObject({
    traceparent: expect.stringMatching(`^${PARENT.slice(0, 36)}[0-9a-f]{16}-${flags}$`),
    tracestate: "a=1,b=2",
  })
  expect(exporter.getFinishedSpans()).toHaveLength(Number(flags))
})

it.live("over OTLP, the duration metric has the unit s", () =>
  Effect.gen(function* () {
    const collector = yield* serve()
    const { shop } = yield* effectShop(undefined, { middleware: [Middleware.metrics()] })
    const exporting = OtlpMetrics.layer({ url: collector.url, resource: { serviceName: "shop" } })
    yield* Effect.provide(
      shop.send("GET /open"),
      Layer.provide(exporting, [OtlpSerialization.layerJson, FetchHttpClient.layer]),
    )
    const { metrics } = JSON.parse(collector.requests.at(-1).text).resourceMetrics[0].scopeMetrics[0]
    expect(metrics.find(({ name }) => name === "http.client.request.duration").unit).toBe("s")
  }),
)
