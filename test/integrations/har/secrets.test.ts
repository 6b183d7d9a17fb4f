import { inspect } from "node:util"
import { expect, it } from "@effect/vitest"
import { Redacted } from "effect"
import { Api, Middleware } from "effect-request-service"
import { Har } from "effect-request-service/har"
import { CookieJar } from "tough-cookie"
import { answer, inTurn, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"
import { overEveryTransport } from "../../support/transports.js"
import { only } from "../../support/wrapping.js"

const SECRET = "hun+ter/2"

/** All that a recorder holds, with its base64 decoded. */
const textOf = (recorder) => {
  const bodies = recorder.toJSON().log.entries.flatMap(({ request, response }) => [request.postData, response.content])
  const decoded = bodies.map((body) => (body?.encoding || body?._encoding ? atob(body.text) : ""))
  return [JSON.stringify(recorder), inspect(recorder, { depth: 20, showHidden: true }), ...decoded].join("\n")
}

const LEAK = /hun(\+|%2B)ter/i

/** Repeats the request, under names that say nothing. */
const echo = ({ url, headers, text }) => {
  const said = [url, ...Object.values(headers), text]
  const basic = atob(/^Basic (.*)/.exec(headers.authorization)?.[1] ?? "")
  return answer(200, { said, basic }, { link: `<${url}>; rel="next"`, "x-said": said.slice(0, -1).join(" ") })
}

const schemes = { a: { type: "apiKey", query: "depot" }, b: { type: "apiKey", cookie: "d" } }

const AUTH = {
  bearer: () => Middleware.bearer({ token: SECRET }),
  basic: () => Middleware.basic({ username: "ada", password: SECRET }),
  "a key as the user": () => Middleware.basic({ username: SECRET, password: "" }),
  "a header of any name": () => Middleware.apiKey({ key: SECRET, header: "X-Depot" }),
  "a query parameter of any name": () => Middleware.apiKey({ key: SECRET, query: "depot" }),
  "wrapped auth": () => only(Middleware.apiKey({ key: SECRET, header: "X-Depot" })),
  "a scheme in the query": () => Middleware.auth(schemes, { a: SECRET }),
  "a scheme in a cookie": () => Middleware.auth(schemes, { b: SECRET }),
}

overEveryTransport("a recording", ({ start }) => {
  it.each(Object.keys(AUTH).flatMap((name) => ["before", "after"].map((place) => [name, place])))(
    "has nothing of %s, from a recorder %s it, even if the server repeats it",
    async (name, place) => {
      const [recorder, auth] = [Har.recorder(), AUTH[name]()]
      const middleware = place === "before" ? [recorder.middleware, auth] : [auth, recorder.middleware]
      const { call, server } = await start({ handler: echo, middleware, secure: true })
      expect(JSON.stringify((await call()).body)).toMatch(LEAK)
      const text = textOf(recorder)
      expect(text).toContain("REDACTED")
      expect(text).not.toMatch(LEAK)
      expect(text).not.toContain(server.requests[0].headers.authorization?.split(" ")[1] ?? SECRET)
    },
  )

  it("has no cookie, from a header, a jar or a reply", async () => {
    const recorder = Har.recorder()
    const handler = inTurn(answer(200, { id: `${SECRET}1` }, { "set-cookie": [`a=${SECRET}1; Path=/`, "b=en"] }), echo)
    const { call, server } = await start({ handler, middleware: [recorder.middleware], cookieJar: new CookieJar() })
    await call()
    await call({ headers: { cookie: `c=${SECRET}2` } })
    expect(server.requests[1].headers.cookie).toContain(`a=${SECRET}1`)
    expect(textOf(recorder)).not.toMatch(LEAK)
    expect(textOf(recorder)).not.toMatch(/"(set-)?cookie"/)
  })
})

const recorded = async (handler, input, { target = "POST /", redact = ["pin"], ...options } = {}) => {
  const recorder = Har.recorder({ redact })
  const middleware = [recorder.middleware, ...(options.middleware ?? [])]
  const { shop } = await promiseShop(handler, { ...options, middleware }, Api.untyped())
  await shop.send(target, input, { responseType: "bytes" })
  return { text: textOf(recorder), entries: recorder.toJSON().log.entries }
}

const form = (fields) => {
  const data = new FormData()
  for (const [name, value] of Object.entries(fields)) data.append(name, value)
  return data
}

it.each([
  ["a header", { headers: { "X-Auth-Token": SECRET } }],
  ["a query value", { query: { api_key: SECRET } }],
  ["a name in redact", { query: { PIN: SECRET }, headers: { pin: SECRET }, body: { card: { Pin: SECRET } } }],
  ["JSON", { body: { users: [{ clientSecret: SECRET }] } }],
  ["a form", { body: new URLSearchParams({ "user[password]": SECRET }) }],
  ["a multipart body", { body: form({ password: SECRET, file: new Blob([Uint8Array.of(255, 254, 0)]) }) }],
  ["a Redacted of any name", { headers: { "x-a": Redacted.make(SECRET) }, body: { b: [Redacted.make(SECRET)] } }],
  ["a Redacted default header", {}, { defaultHeaders: { "x-a": Redacted.make(SECRET) } }],
  ["a path", { params: { token: SECRET } }, { target: "POST /reset/:token" }],
])("a secret in %s is not recorded, even if the server repeats it", async (_, input, options) => {
  const { text } = await recorded(echo, input, options)
  expect(text).toContain("REDACTED")
  expect(text).not.toMatch(LEAK)
})

it.each([
  ["application/json", `{"a": 1.0, "n":9007199254740993, "access_token" : "?", "b":"kept"}`],
  ["application/json", `{"tokens":["?",{"a":"?","n":1}],"b":"kept","pin":1234,"password":null,"secret":true}`],
  ["application/json", String.raw`{"pass\u0077ord":"?","inner":"{\"token\":\"?\"}"}`],
  ["application/json", `{"url":"https://files.example/a?X-Amz-Signature=?&page=2"}`],
  ["application/json", `{"clone":"https://?@git.example/a.git"}`],
  ["application/json", `{"a":[{"token":"?"},{"b":"cut sho`],
  ["application/x-ndjson", `{"token":"?"}\n{"b":"kept"}\n`],
  ["application/x-www-form-urlencoded", "access_token=?&scope=read&code=?"],
  ["application/xml", `<a apiKey="?" b="kept"><s:Password type="x">?</s:Password><pin>?</pin><token/></a>`],
  ["application/yaml", "users:\n  - name: kept\n    token: ?\n"],
  ["application/yaml", "a: { token: ?, b: kept }\nc: kept"],
  ["application/json", `[{"name":"DB_PASSWORD","value":"?"},{"name":"LANG","value":"kept"}]`],
  ["text/plain", `/a?X-next=%2Fb%3Ftoken%3D?&f=%7B%22pin%22%3A%22?%22%7D&g=a%3Db`],
  ["text/plain", `[error] "GET /a" has token=? and is refused`],
  ["text/html", `<script>start({"csrf":"?","b":"kept"})</script>`],
  ["multipart/form-data; boundary=b", `--b\r\nContent-Disposition: form-data; name="pin"\r\n\r\n?\r\n--b--\r\n`],
])("in a reply of the type %s, only secret text changes: %s", async (type, template) => {
  const filled = (value) => template.replace(/\?(?!X-)/g, value)
  const { entries } = await recorded(() => labelled(type, filled("hunter2")))
  expect(entries[0].response.content.text).toBe(filled("REDACTED"))
})

it.each([
  ["a: 1\nprivate_key: |\n  one\n\n  two\nb: 2", "a: 1\nprivate_key: REDACTED\nb: 2"],
  ["a:\n  tokens:\n  - one\n  b: 2", "a:\n  tokens:REDACTED\n  b: 2"],
  ["<credentials><a>one</a><![CDATA[two]]></credentials><b/>", "<credentials>REDACTED</credentials><b/>"],
  [`{"ws":"/ws/t0ken-1234","token":"t0ken-1234"}`, `{"ws":"/ws/REDACTED","token":"REDACTED"}`],
  [`{"key":"description","description":"kept"}`, `{"key":"REDACTED","description":"kept"}`],
])("%j is recorded as %j", async (text, expected) => {
  expect((await recorded(() => text)).entries[0].response.content.text).toBe(expected)
})

it("a name is secret by its words", async () => {
  const secret =
    "key apiKey APIKey apikey private_key sig PHPSESSION sessionId accesstoken Passwd X-CSRF oauth_verifier private_key_pem connectionString"
  const plain =
    "author assignee design keywords keys_url passed bypass tokenizer idempotency-key code spin token_type auth_method sort_key nextPageToken"
  const body = Object.fromEntries(`${secret} ${plain}`.split(" ").map((name) => [name, "text"]))
  const { entries } = await recorded(() => body)
  const kept = Object.entries(JSON.parse(entries[0].response.content.text)).filter(([, value]) => value === "text")
  expect(kept.map(([name]) => name)).toEqual(plain.split(" "))
})

it("a short password is replaced where it stands alone, and the endpoint's path is kept", async () => {
  const middleware = [Middleware.basic({ username: "ada", password: "admin" })]
  const body = { said: "admin is wrong", role: "administrator", admin: true }
  const { entries } = await recorded(() => body, {}, { target: "GET /admin/users", middleware, secure: true })
  expect(entries[0].request.url).toMatch(/\/admin\/users$/)
  expect(JSON.parse(entries[0].response.content.text)).toEqual({ ...body, said: "REDACTED is wrong" })
})

it("neither an expired token nor its successor is recorded", async () => {
  const middleware = [Middleware.bearer({ token: `${SECRET}1`, refresh: async () => `${SECRET}2` })]
  const handler = inTurn(({ headers }) => answer(401, headers.authorization), echo)
  const { text, entries } = await recorded(handler, {}, { middleware, secure: true })
  expect(entries.map(({ response }) => response.status)).toEqual([401, 200])
  expect(text).not.toMatch(LEAK)
})
