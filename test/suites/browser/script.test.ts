import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { buildSync } from "esbuild"
import { withBrowser } from "../../support/browser.js"
import { root } from "../../support/run.js"
import { samplesOf } from "../../support/samples.js"
import { answer, hang, labelled, listen } from "../../support/server.js"

const open = withBrowser()
const SCRIPT = "/effect-request-service.min.js"
const script = () => labelled("text/javascript; charset=utf-8", readFileSync(join(root, "dist", SCRIPT)))

/**
 * Runs `program` as a script of a page that has loaded the one-file build, under a policy without `unsafe-eval`.
 * Code that the browser's driver evaluates would be exempt from that policy.
 */
const inPage = async (handler, program, { argument = null, prelude = "" } = {}) => {
  const html = `<script src="${SCRIPT}"></script><script src="/program.js"></script>`
  const policy = { "content-type": "text/html", "content-security-policy": "script-src 'self'" }
  const files = {
    "/app/page": answer(200, html, policy),
    [SCRIPT]: script(),
    "/program.js": labelled(
      "text/javascript; charset=utf-8",
      `${prelude}; window.result = (${program})(EffectRequestService, ${JSON.stringify(argument)})`,
    ),
    "/favicon.ico": answer(204),
  }
  const server = await listen((request, response) => files[request.path] ?? handler(request, response))
  const { page, problems } = await open(`${server.url}/app/page`)
  const result = await page.evaluate("window.result")
  expect(problems).toEqual([])
  return { result, requests: server.requests.filter(({ path }) => !(path in files)) }
}

it("makes a validated call under a relative base URL, where eval is forbidden", async () => {
  const prelude = buildSync({
    entryPoints: [join(root, "dist/json-schema.js")],
    bundle: true,
    globalName: "Json",
    write: false,
  }).outputFiles[0].text
  const program = async ({ Api, PromiseClient, Schema }) => {
    const api = Api.make({
      "GET /items/:id": { response: Schema.Struct({ id: Schema.Number }) },
      "GET /json": { response: Json.JsonSchema.make({ properties: { id: { type: "string" } } }) },
    })
    const shop = PromiseClient.make(api, { baseUrl: "/api" })
    const { body } = await shop.send("GET /items/:id", { params: { id: "a/b" } })
    const issues = await shop.send("GET /json").catch((error) => error.issues.length)
    return [body, issues, await (async () => new Function(""))().catch(({ name }) => name)]
  }
  const { result, requests } = await inPage(() => ({ id: 1 }), program, { prelude })
  expect([result, requests[0].url]).toEqual([[{ id: 1 }, 1, "EvalError"], "/api/items/a%2Fb"])
})

it("a cross-origin GET needs no preflight, with retry, dedupe and a rate limit on", async () => {
  const other = await listen(() => answer(200, [1], { "access-control-allow-origin": "*" }))
  const program = async ({ Api, Middleware, PromiseClient, Schema }, baseUrl) => {
    const middleware = [Middleware.retry(), Middleware.dedupe(), Middleware.rateLimit()]
    const api = Api.make({ "GET /": { response: Schema.Array(Schema.Number) } })
    return (await PromiseClient.make(api, { baseUrl, middleware }).send("GET /")).body
  }
  expect((await inPage(hang, program, { argument: other.url })).result).toEqual([1])
  expect(other.requests.map(({ method }) => method)).toEqual(["GET"])
})

it("keeps cookies through a redirect, and sends them to another origin when told to", async () => {
  const other = await listen(({ headers }) =>
    answer(200, [headers.cookie], {
      "access-control-allow-origin": headers.origin,
      "access-control-allow-credentials": "true",
    }),
  )
  const handler = ({ path, headers }) =>
    path === "/login" ? answer(303, "", { location: "/me", "set-cookie": "id=7" }) : [headers.cookie]
  const program = async ({ Api, FetchHttpClient, Layer, PromiseClient }, baseUrl) => {
    const call = async (target, options) => (await PromiseClient.make(Api.typed(), options).send(target)).body[0]
    const httpClient = Layer.provide(
      FetchHttpClient.layer,
      Layer.succeed(FetchHttpClient.RequestInit, { credentials: "include" }),
    )
    return [await call("POST /login"), await call("GET /", { baseUrl }), await call("GET /", { baseUrl, httpClient })]
  }
  expect((await inPage(handler, program, { argument: other.url })).result).toEqual(["id=7", null, "id=7"])
})

it("uploads a file", async () => {
  const program = async ({ Api, PromiseClient }) => {
    const client = PromiseClient.make(Api.make({ "POST /files": { encoding: "multipart" } }))
    await client.send("POST /files", { body: { file: new File(["é"], "a.txt"), note: "n" } })
  }
  const [{ bytes, headers }] = (await inPage(() => ({}), program)).requests
  const form = await new Response(bytes, { headers }).formData()
  expect([form.get("file").name, await form.get("file").text(), form.get("note")]).toEqual(["a.txt", "é", "n"])
})

it("aborts the real request", async () => {
  const handler = (_, response) => void response.writeHead(200, { "content-type": "application/json" }).write("[")
  const program = ({ Api, PromiseClient }) => {
    const controller = new AbortController()
    const options = { signal: controller.signal, onDownloadProgress: () => controller.abort() }
    return PromiseClient.make(Api.typed())
      .send("GET /slow", {}, options)
      .catch(({ reason }) => reason)
  }
  const { result, requests } = await inPage(handler, program)
  expect(result).toBe("Aborted")
  await requests[0].closed
})

it("reads an event stream as it comes, and closes it when the loop is left", async () => {
  const handler = (_, response) =>
    void response.writeHead(200, { "content-type": "text/event-stream" }).write("data: 1\n\ndata: 2\n\n")
  const program = async ({ Api, Endpoint, PromiseClient, Schema }) => {
    const client = PromiseClient.make(Api.make({ "GET /events": { response: Endpoint.events(Schema.Number) } }))
    const seen = []
    for await (const { data } of (await client.send("GET /events")).body) if (seen.push(data) === 2) return seen
  }
  const { result, requests } = await inPage(handler, program)
  expect(result).toEqual([1, 2])
  await requests[0].closed
})

it("runs the manual's page", async () => {
  const { code } = samplesOf("docs/services.md").find(({ language }) => language === "html")
  const server = await listen(({ path }) =>
    path === "/" ? labelled("text/html", code) : path.endsWith(SCRIPT) ? script() : { name: "Lamp" },
  )
  const { page, problems } = await open(server.url)
  await page.getByText("Lamp").waitFor()
  expect(problems).toEqual([])
})
