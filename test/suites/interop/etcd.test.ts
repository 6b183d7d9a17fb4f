import { expect, it } from "@effect/vitest"
import { Middleware, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished } from "vitest"
import { corpus } from "../../support/corpus.js"
import { freePort, startDaemon } from "../../support/daemon.js"
import { folderWith, generated } from "../../support/generated.js"
import { failure } from "../../support/server.js"

it.each([
  ["fetch", undefined],
  ["NodeTransport", NodeTransport.layer()],
])("over %s, a generated client puts, ranges, transacts, leases and watches", async (_, httpClient) => {
  const { api, streamingApi, warnings } = await generated(corpus("openapi-servers", "etcd-3.4.json"))
  const peer = `http://127.0.0.1:${await freePort()}`
  const { url: baseUrl, stop } = await startDaemon("etcd", (port) => [
    `--data-dir=${folderWith({})}/data`,
    `--listen-client-urls=http://127.0.0.1:${port}`,
    `--advertise-client-urls=http://127.0.0.1:${port}`,
    `--listen-peer-urls=${peer}`,
    `--initial-advertise-peer-urls=${peer}`,
    `--initial-cluster=default=${peer}`,
  ])
  onTestFinished(stop)
  const client = PromiseClient.make(api, { baseUrl, httpClient })
  const streams = PromiseClient.make(streamingApi, { baseUrl, httpClient })
  onTestFinished(() => Promise.all([client.dispose(), streams.dispose()]))
  const post = async (path, body, options) => (await client.send(`POST /v3/${path}`, { body }, options)).body
  const key = btoa("colour")
  const stored = async () => (await post("kv/range", { key })).kvs?.[0]

  // etcd listens before it has elected itself.
  await post("kv/put", { key, value: btoa("red") }, { middleware: [Middleware.retry({ times: 8, methods: ["POST"] })] })
  expect([atob((await stored()).value), warnings]).toEqual(["red", []])

  const controller = new AbortController()
  const watch = await streams.send(
    "POST /v3/watch",
    { body: { create_request: { key } } },
    { signal: controller.signal },
  )
  const events = watch.body[Symbol.asyncIterator]()
  expect((await events.next()).value.result.created).toBe(true)

  const { mod_revision } = await stored()
  const swap = {
    compare: [{ key, target: "MOD", mod_revision }],
    success: [{ request_put: { key, value: btoa("blue") } }],
  }
  expect([(await post("kv/txn", swap)).succeeded, (await post("kv/txn", swap)).succeeded]).toEqual([true, undefined])
  expect((await events.next()).value.result.events).toMatchObject([{ kv: { value: btoa("blue") } }])

  const { ID } = await post("lease/grant", { TTL: "600" })
  await post("kv/put", { key, value: btoa("green"), lease: ID })
  expect((await events.next()).value.result.events).toMatchObject([{ kv: { lease: ID } }])
  await post("lease/revoke", { ID })
  expect([(await events.next()).value.result.events[0].type, await stored()]).toEqual(["DELETE", undefined])

  const waiting = failure(events.next())
  controller.abort()
  expect(await waiting).toMatchObject({ _tag: "RequestError", reason: "Aborted" })
})
