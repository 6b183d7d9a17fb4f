import { afterAll, expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Api } from "effect-request-service"
import { startDaemon } from "../../support/daemon.js"
import { failure } from "../../support/server.js"
import { overEveryTransport } from "../../support/transports.js"

const httpbin = await startDaemon("/usr/bin/python3", (port) => [
  "-m",
  "httpbin.core",
  "--host",
  "127.0.0.1",
  "--port",
  String(port),
])
afterAll(httpbin.stop)

const api = Api.merge(
  Api.typed(),
  Api.make({
    "GET /get": { response: Schema.Struct({ args: Schema.Unknown }) },
    form: { method: "POST", path: "/post", encoding: "form" },
    upload: { method: "POST", path: "/post", encoding: "multipart" },
  }),
)

overEveryTransport("httpbin", ({ connect }) => {
  const send = (...call) => connect(api, { baseUrl: httpbin.url }).send(...call)
  const bodyOf = async (...call) => (await send(...call)).body

  it("reads a query as it was given", async () => {
    expect(await bodyOf("GET /get", { query: { text: "a&b=c +é", ids: [1, 2] } })).toEqual({
      args: { text: "a&b=c +é", ids: ["1", "2"] },
    })
  })

  it.each(["POST", "PUT", "PATCH", "DELETE"])("takes JSON by %s", async (method) => {
    expect(await bodyOf(`${method} /anything`, { body: { name: "é" } })).toMatchObject({ method, json: { name: "é" } })
  })

  it("answers HEAD and OPTIONS", async () => {
    expect(await send("HEAD /get")).toMatchObject({ status: 200, body: undefined })
    expect((await send("OPTIONS /get")).headers.allow).toContain("GET")
  })

  it("reads a form", async () => {
    expect((await bodyOf("form", { body: { a: "b c+é", n: [1, 2] } })).form).toEqual({ a: "b c+é", n: ["1", "2"] })
  })

  it("reads an upload", async () => {
    const body = { note: new File(["line\r\né"], "é.txt"), raw: Uint8Array.of(255), tags: ["a", "b"], meta: { k: 1 } }
    expect(await bodyOf("upload", { body })).toMatchObject({
      files: { note: "line\r\né", raw: "data:application/octet-stream;base64,/w==" },
      form: { tags: ["a", "b"], meta: '{"k":1}' },
    })
  })

  it.each([
    ["gzip", "gzipped"],
    ["deflate", "deflated"],
    ["brotli", "brotli"],
  ])("sends %s", async (path, flag) => {
    expect((await bodyOf(`GET /${path}`))[flag]).toBe(true)
  })

  it("redirects", async () => {
    expect((await send("GET /redirect/20")).url).toBe(`${httpbin.url}/get`)
    expect((await failure(send("GET /absolute-redirect/21"))).reason).toBe("Redirect")
    const via = (status_code) => bodyOf("POST /redirect-to", { query: { url: "/anything", status_code }, body: [1] })
    expect([await via(303), await via(307)]).toMatchObject([
      { method: "GET", json: null },
      { method: "POST", json: [1] },
    ])
  })

  it.each([304, 401, 404, 418, 500, 503])("gives the status %i", async (status) => {
    expect(await failure(send("GET /status/:status", { params: { status } }))).toMatchObject({
      _tag: "StatusError",
      status,
    })
  })

  it("delays its headers, or its body", async () => {
    expect((await send("GET /delay/0.1")).ok).toBe(true)
    expect((await failure(send("GET /delay/5", {}, { timeout: 200 }))).reason).toBe("Timeout")
    expect((await failure(send("GET /drip?duration=5&numbytes=5&delay=0", {}, { timeout: 200 }))).reason).toBe(
      "Timeout",
    )
  })

  it("sends text and bytes", async () => {
    expect(await bodyOf("GET /base64/w6nml6U=")).toBe("é日")
    expect(await bodyOf("GET /stream-bytes/3000?chunk_size=7")).toHaveLength(3000)
  })
})
