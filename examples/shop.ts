/** The API that the examples share, and a small server for it on loopback. */
import { once } from "node:events"
import { createServer, type IncomingMessage, type ServerResponse } from "node:http"
import type { AddressInfo } from "node:net"
import { json } from "node:stream/consumers"
import { setTimeout as sleep } from "node:timers/promises"
import * as Schema from "effect/Schema"
import { Api } from "effect-request-service"

export const Item = Schema.Struct({ id: Schema.Number, name: Schema.NonEmptyString })

export const api = Api.make({
  "GET /items/:id": {
    params: Schema.Struct({ id: Schema.Number }),
    response: Item,
    errors: { 404: Schema.Struct({ message: Schema.String }) },
  },
  "POST /items": { body: Schema.Struct({ name: Item.fields.name }), response: Item, mode: "pending" },
  "GET /offer": { response: Item },
  "GET /report": { timeout: "100 millis" },
})

export const start = async (handle: (request: IncomingMessage, response: ServerResponse) => unknown) => {
  const server = createServer(handle)
  await once(server.listen(0, "127.0.0.1"), "listening")
  return {
    baseUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () => server.close().closeAllConnections(),
  }
}

export const sendJson = (response: ServerResponse, status: number, body: unknown) =>
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body))

export const startShop = () => {
  const items = [{ id: 1, name: "Lamp" }]
  return start(async (request, response) => {
    if (request.url === "/report") return
    if (request.url === "/offer")
      return response.writeHead(200, { "content-type": "text/html" }).end("<h1>Sign in</h1>")
    if (request.method === "POST") {
      const { name } = (await json(request)) as { name: string }
      await sleep(150)
      items.push({ id: items.length + 1, name })
      return sendJson(response, 201, items.at(-1))
    }
    const item = items.find(({ id }) => request.url === `/items/${id}`)
    return item ? sendJson(response, 200, item) : sendJson(response, 404, { message: "No such item" })
  })
}
