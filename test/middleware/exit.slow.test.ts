import { expect, it } from "@effect/vitest"
import manifest from "../../package.json" with { type: "json" }
import { run } from "../support/run.js"
import { answer, listen } from "../support/server.js"

// Any timer or socket that was left would hold the script for longer than the test is given.
it.each([
  ["a token request", `Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientSecret: "b", timeout: "1 hour" })`],
  ["a refresh", `Middleware.bearer({ token: "a", refresh: () => new Promise(cancel), timeout: "1 hour" })`],
])("a script exits once the only call that waits for %s is cancelled", async (_, auth) => {
  const server = await listen(async ({ path }) => {
    if (path === "/stalled") return server.received(2).then(() => ({}))
    return path === "/token" ? undefined : answer(401)
  })
  const script = `
    import { Api, Middleware, PromiseClient } from "${manifest.name}"
    const controller = new AbortController()
    const cancel = () => setImmediate(() => controller.abort())
    const middleware = [${auth}, Middleware.rateLimit({ key: () => "a", window: "1 hour" })]
    const shop = PromiseClient.make(Api.untyped(), { baseUrl: "${server.url}", middleware })
    const call = shop.safeSend("GET /me", {}, { secure: true, signal: controller.signal })
    await shop.send("GET /stalled")
    ${auth.includes("oauth2") ? "cancel()" : ""}
    console.log((await call).error.reason)`
  expect(await run(process.execPath, ["--input-type=module", "--eval", script])).toMatchObject({
    code: 0,
    output: "Aborted\n",
  })
})
