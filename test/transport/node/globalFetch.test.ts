import { expect, it } from "@effect/vitest"
import { run } from "../../support/run.js"
import { listen } from "../../support/server.js"

it("importing and using NodeTransport leaves the app's own fetch as it was", async () => {
  const server = await listen(() => ({}))
  const source = `
    import { Api, PromiseClient } from "effect-request-service"
    import { NodeTransport } from "effect-request-service/node"
    import Agent from "undici/lib/dispatcher/agent.js"
    const dispatchers = Object.getOwnPropertySymbols(globalThis).filter((key) => globalThis[key] instanceof Agent).map(String)
    const client = PromiseClient.make(Api.make({ "GET /": {} }), { baseUrl: "${server.url}", httpClient: NodeTransport.layer() })
    await client.send("GET /")
    await client.dispose()
    const { status } = await fetch("${server.url}", { method: "POST", body: "abc", headers: { "content-length": "3" } })
    console.log(JSON.stringify([dispatchers, status]))`
  const { output } = await run(process.execPath, ["--input-type=module", "--eval", source])
  expect(output).toBe("[[],200]\n")
  expect(server.requests[1].text).toBe("abc")
})
