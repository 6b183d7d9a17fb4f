import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { PromiseClient } from "effect-request-service"
import { onTestFinished } from "vitest"
import { corpus } from "../../support/corpus.js"
import { startDaemon } from "../../support/daemon.js"
import { folderWith, generated } from "../../support/generated.js"
import { failure } from "../../support/server.js"

it("a generated client posts and filters alerts, and creates and deletes a silence", async () => {
  const { api, aliases, servers } = await generated(corpus("openapi", "alertmanager-0.25.0.yaml"))
  const folder = folderWith({ "config.yml": "route: { receiver: none }\nreceivers: [{ name: none }]" })
  const { url, stop } = await startDaemon("prometheus-alertmanager", (port) => [
    `--web.listen-address=127.0.0.1:${port}`,
    "--cluster.listen-address=",
    `--config.file=${join(folder, "config.yml")}`,
    `--storage.path=${folder}`,
  ])
  onTestFinished(stop)
  const client = PromiseClient.make(api, { baseUrl: url + servers[0] })
  const [alerts, silences] = [client.getEntry(aliases.alert), client.getEntry(aliases.silence)]
  const names = async (query) => (await alerts.getAlerts({ query })).body.map(({ labels }) => labels.alertname).sort()

  const posted = [
    ["Disk", "db"],
    ["Load", "db"],
    ["Load", "web"],
  ]
  await alerts.postAlerts({ body: posted.map(([alertname, team]) => ({ labels: { alertname, team } })) })
  expect(await names({})).toEqual(["Disk", "Load", "Load"])
  expect(await names({ filter: ['team="db"', 'alertname=~"L.+"'] })).toEqual(["Load"])

  const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString()
  const matchers = [{ name: "alertname", value: "Load", isRegex: false }]
  const { body: params } = await silences.postSilences({
    body: { matchers, startsAt: inHours(-1), endsAt: inHours(1), createdBy: "test", comment: "Planned work" },
  })
  expect((await silences.getSilence({ params })).body).toMatchObject({ matchers, comment: "Planned work" })
  expect(await names({ silenced: false })).toEqual(["Disk"])
  await silences.deleteSilence({ params })
  expect((await silences.getSilence({ params })).body.status.state).toBe("expired")

  const missing = silences.getSilence({ params: { silenceID: "00000000-0000-4000-8000-000000000000" } })
  expect(await failure(missing)).toMatchObject({ _tag: "StatusError", status: 404 })
  expect((await client.send("GET /status")).body.versionInfo.version).toMatch(/^\d+\.\d+/)
})
