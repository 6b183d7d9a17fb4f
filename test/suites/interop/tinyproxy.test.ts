import { writeFileSync } from "node:fs"
import { createServer } from "node:https"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished } from "vitest"
import { startDaemon } from "../../support/daemon.js"
import { scratch } from "../../support/run.js"
import { failure, listen } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"
import { pem } from "../../support/tls.js"

it("calls http and https through a tinyproxy that needs a password and tunnels only to the TLS port", async () => {
  const echo = ({ text, headers }) => ({ text, via: headers.via, leaked: headers["proxy-authorization"] })
  const [plain, secure] = [
    await listen(echo),
    await listen(echo, (handler) => createServer({ key: pem, cert: pem }, handler)),
  ]
  const secureUrl = secure.url.replace("http", "https")
  const config = join(scratch(), "tinyproxy.conf")
  const proxy = await startDaemon("tinyproxy", (port) => {
    writeFileSync(
      config,
      `Port ${port}\nListen 127.0.0.1\nTimeout 600\nBasicAuth ada secret\nConnectPort ${new URL(secureUrl).port}\n`,
    )
    return ["-d", "-c", config]
  })
  onTestFinished(proxy.stop)
  // So many that a connection would be reused just as the proxy closes it.
  const texts = Array.from({ length: 200 }, (_, index) => `${index}`)
  const sendAll = async (baseUrl, password, count = texts.length) => {
    const httpClient = NodeTransport.layer({
      proxy: proxy.url.replace("//", `//ada:${password}@`),
      tls: { ca: pem },
      connections: 2,
    })
    const { shop } = await promiseShop(undefined, { baseUrl, httpClient })
    return Promise.all(texts.slice(0, count).map(async (_, body) => (await shop.send("POST /open", { body })).body))
  }
  expect(await sendAll(plain.url, "secret")).toEqual(
    texts.map((text) => ({ text, via: expect.stringContaining("tinyproxy") })),
  )
  expect(await sendAll(secureUrl, "secret")).toEqual(texts.map((text) => ({ text })))
  expect((await failure(sendAll(plain.url, "wrong", 4)))._tag).toBe("StatusError")
  expect((await failure(sendAll(secureUrl, "wrong", 4))).message).toMatch(/answered CONNECT with 40[17]/)
})
