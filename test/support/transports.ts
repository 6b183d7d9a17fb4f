import { describe } from "@effect/vitest"
import { Api, PromiseClient, Transport } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished } from "vitest"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { nodeHttp, nodeUndici } from "#support/clients.js"
import { listen } from "./server.js"

export const TRANSPORTS = {
  "the default fetch": undefined,
  fetch: FetchHttpClient.layer,
  NodeTransport: NodeTransport.layer(),
  "platform-node undici": nodeUndici,
  "platform-node http": nodeHttp,
  fromHandler: Transport.fromHandler((request) => fetch(request.url, { ...request, redirect: "manual" })),
}

/** Runs a suite once for each transport. `start` gives a server, and a client with one endpoint that `call` calls. */
export const overEveryTransport = (name, suite) =>
  describe.each(Object.entries(TRANSPORTS))(`${name} over %s`, (transport, httpClient) => {
    const connect = (api, options) => {
      const client = PromiseClient.make(api, { httpClient, ...options })
      onTestFinished(client.dispose)
      return client
    }
    const start = async ({
      key = "GET /",
      endpoint = {},
      handler = undefined,
      base = (url) => url,
      ...options
    } = {}) => {
      const server = await listen(handler)
      const client = connect(Api.make({ [key]: endpoint }), { baseUrl: base(server.url), ...options })
      const call = (input, callOptions) => client.send(key, input, callOptions)
      /** Makes a call, and gives the request as the server saw it. */
      const sent = (input, callOptions) => call(input, callOptions).then(() => server.requests.at(-1))
      return { server, client, call, sent }
    }
    suite({ start, connect, transport })
  })
