import { writeFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { Middleware } from "effect-request-service"
import { generated, openApi } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { failure } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const needing = (...security) => ({ get: { security } })
const withParameter = (required, rest) => ({
  get: { parameters: [{ name: "Authorization", in: "header", required, schema: { type: "string" } }], ...rest },
})
const member = { type: "http", scheme: "Bearer" }
const depot = { type: "apiKey", in: "header", name: "X-Depot-Key" }

/** A function that makes a call, and gives the credentials that arrived. */
const sender = async (api, middleware, options) => {
  const handler = ({ path, headers, query }) =>
    path === "/token"
      ? { access_token: "granted", token_type: "Bearer" }
      : [headers.authorization, headers["x-depot-key"], headers.cookie, query.get("region")].filter(Boolean)
  const { shop } = await promiseShop(handler, { middleware: [middleware], ...options }, api)
  return async (path, input) => (await shop.send(`GET ${path}`, input)).body
}

it("sends each operation the credentials that it asks for, and no others", async () => {
  const securitySchemes = {
    member,
    depot,
    region: { $ref: "#/components/x-region" },
    session: { type: "apiKey", in: "cookie", name: "sid" },
    clerk: { type: "http", scheme: "basic" },
    till: { type: "oauth2", flows: { clientCredentials: { tokenUrl: "/token", scopes: {} } } },
    person: { type: "oauth2", flows: { authorizationCode: { authorizationUrl: "/ask", tokenUrl: "/token" } } },
    identity: { type: "openIdConnect", openIdConnectUrl: "/.well-known/openid-configuration" },
  }
  const paths = {
    "/me": { get: {} },
    "/stock": needing({ depot: [] }),
    "/both": needing({ session: [], region: [] }, { member: [] }),
    "/crates": needing({}, { member: [] }),
    "/open": needing(),
    "/desk": needing({ clerk: [] }),
    "/sales": needing({ till: ["read"] }),
  }
  const components = { securitySchemes, "x-region": { type: "apiKey", in: "query", name: "region" } }
  const module = await generated(openApi(paths, {}, { components, security: [{ member: [] }] }))
  const all = {
    member: () => "token",
    depot: "key",
    region: "north",
    session: "s",
    clerk: { username: "a", password: "b" },
    till: { clientId: "till", clientSecret: "secret" },
  }
  const send = await sender(module.api, Middleware.auth(module.securitySchemes, all), { secure: true })
  expect(await Promise.all(Object.keys(paths).map((path) => send(path)))).toEqual([
    ["Bearer token"],
    ["key"],
    ["sid=s", "north"],
    ["Bearer token"],
    [],
    ["Basic YTpi"],
    ["Bearer granted"],
  ])

  const anonymous = await sender(module.api, Middleware.auth(module.securitySchemes, { member: () => undefined }))
  expect(await anonymous("/crates")).toEqual([])
  expect(await failure(anonymous("/me"))).toMatchObject({
    reason: "Vetoed",
    message: expect.stringContaining("member"),
  })
  expect(module.securitySchemes).toMatchObject({ person: { type: "bearer" }, identity: { type: "bearer" } })
  expect(module.warnings).toEqual([])
  expect(await compile(7, [module.file])).toMatchObject({ output: "" })
})

it("takes an Authorization parameter as a need for a token", async () => {
  const paths = { "/me": withParameter(true), "/crates": withParameter(false) }
  const { api, securitySchemes, warnings } = await generated(openApi(paths))
  expect(await (await sender(api, Middleware.bearer({ token: "token" })))("/me")).toEqual(["Bearer token"])
  const send = await sender(api, Middleware.auth(securitySchemes, { authorization: "token" }))
  expect([await send("/me"), await send("/crates"), warnings]).toEqual([["Bearer token"], ["Bearer token"], []])
  expect(await (await sender(api, Middleware.auth(securitySchemes, {})))("/crates")).toEqual([])
})

it("warns of each scheme that it cannot use, and keeps the others", async () => {
  const securitySchemes = {
    depot,
    digest: { type: "http", scheme: "digest" },
    certificate: { type: "mutualTLS" },
    spaced: { ...depot, name: "Depot Key" },
    odd: { type: "magic" },
  }
  const paths = {
    "/stock": needing({ certificate: [], depot: [] }),
    "/old": withParameter(true),
    "/lost": needing({ lost: [] }),
    "/twice": withParameter(true, { security: [{ depot: [] }] }),
  }
  const module = await generated(openApi(paths, {}, { components: { securitySchemes } }))
  const schemes = { ...module.securitySchemes, lost: { type: "bearer" } }
  const send = await sender(module.api, Middleware.auth(schemes, { depot: "key", digest: "Digest a", lost: "found" }))
  expect([await send("/stock"), await send("/old"), await send("/lost")]).toEqual([
    ["key"],
    ["Digest a"],
    ["Bearer found"],
  ])
  expect(module.warnings).toEqual(
    [
      /digest.*the whole Authorization header/,
      /certificate.*NodeTransport/,
      /spaced.*no usable name/,
      /odd.*no known type/,
      /"lost" is not defined/,
      /twice.*pass it in the call's headers/,
    ].map((pattern) => expect.stringMatching(pattern)),
  )
})

it("reads the security definitions of Swagger 2.0", async () => {
  const securityDefinitions = {
    depot,
    clerk: { type: "basic" },
    till: { type: "oauth2", flow: "application", tokenUrl: "/token" },
    person: { type: "oauth2", flow: "password", tokenUrl: "/token" },
  }
  const paths = { "/stock": { get: {} }, "/sales": needing({ till: [] }) }
  const { api, securitySchemes } = await generated({
    swagger: "2.0",
    securityDefinitions,
    security: [{ depot: [] }],
    paths,
  })
  const credentials = { depot: "key", till: { clientId: "till", clientSecret: "secret" } }
  const send = await sender(api, Middleware.auth(securitySchemes, credentials))
  expect([await send("/stock"), await send("/sales")]).toEqual([["key"], ["Bearer granted"]])
  expect(securitySchemes).toMatchObject({ clerk: { type: "basic" }, person: { type: "bearer" } })
})

it("names an operation's scopes in its doc comment, before the mark of deprecation", async () => {
  const till = { type: "oauth2", flows: { clientCredentials: { tokenUrl: "/token", scopes: {} } } }
  const paths = {
    "/sales": { get: { summary: "Sales", deprecated: true } },
    "/refunds": needing({ till: ["read", "write"], member: ["clerk"] }, { member: ["*/ owner"] }),
  }
  const rest = { components: { securitySchemes: { till, member } }, security: [{ till: ["read"] }] }
  const { source, warnings } = await generated(openApi(paths, {}, rest))
  const words = source.replace(/\s*\n\s*(\*(?!\/)\s*)*/g, " ")
  expect(words).toContain("/** Sales Scopes: `till` with `read`. @deprecated */ getSales:")
  expect(words).toContain(
    "/** Scopes: `till` with `read write` and `member` with `clerk`, or `member` with `*\\/ owner`. */ getRefunds:",
  )
  expect(warnings).toEqual([])
})

it("adds nothing for a certificate, which alone meets its alternative", async () => {
  const paths = {
    "/alone": needing({ cert: [] }),
    "/first": needing({ cert: [] }, { member: [] }),
    "/last": needing({ member: [] }, { cert: [] }),
    "/both": needing({ cert: [], depot: [] }),
  }
  const components = { securitySchemes: { cert: { type: "mutualTLS" }, member, depot } }
  const { api, securitySchemes } = await generated(openApi(paths, {}, { components }))
  const token = ["Bearer token"]
  for (const options of [{}, { secure: true }]) {
    const all = await sender(api, Middleware.auth(securitySchemes, { member: "token", depot: "key" }), options)
    expect(await Promise.all(Object.keys(paths).map((path) => all(path)))).toEqual([[], token, token, ["key"]])
    const none = await sender(api, Middleware.auth(securitySchemes, { depot: () => undefined }), options)
    expect(await Promise.all(["/alone", "/first", "/last"].map((path) => none(path)))).toEqual([[], [], []])
    expect(await failure(none("/both"))).toMatchObject({ reason: "Vetoed" })
    const plain = await sender(api, Middleware.bearer({ token: "token" }), options)
    expect(await Promise.all(["/alone", "/first", "/last"].map((path) => plain(path)))).toEqual([[], token, token])
  }
})

it.each(["3.1.0", "2.0"])("supplies an API key that is also a required parameter, in version %s", async (version) => {
  const isSwagger = version === "2.0"
  const schemes = {
    depot,
    clerk: isSwagger ? { type: "basic" } : { type: "http", scheme: "basic" },
    region: { type: "apiKey", in: "query", name: "region" },
    session: { type: "apiKey", in: "cookie", name: "sid" },
  }
  const asking = (place, name, security) => {
    const typed = isSwagger ? { type: "string" } : { schema: { type: "string" } }
    return { parameters: [{ name, in: place, required: true, ...typed }], get: { security } }
  }
  const paths = {
    "/header": asking("header", "x-DEPOT-key", [{ depot: [] }]),
    "/query": asking("query", "region", [{ region: [] }]),
    "/cookie": asking("cookie", "sid", [{ session: [] }]),
    "/beside": asking("query", "region", [{ clerk: [] }]),
    "/optional": asking("query", "region", [{}, { clerk: [] }]),
    "/open": asking("query", "region", []),
    "/other": asking("query", "Region", [{ region: [] }]),
  }
  const module = await generated(
    isSwagger
      ? { swagger: version, paths, securityDefinitions: schemes }
      : openApi(paths, {}, { components: { securitySchemes: schemes } }),
  )
  const clerk = { username: "a", password: "b" }
  const senderWith = (credentials) => sender(module.api, Middleware.auth(module.securitySchemes, credentials))
  const send = await senderWith({ depot: "key", region: "north", session: "s", clerk })
  const both = ["Basic YTpi", "north"]
  const supplied = Object.keys(paths).slice(0, -1)
  expect(await Promise.all(supplied.map((path) => send(path)))).toEqual([
    ["key"],
    ["north"],
    ["sid=s"],
    both,
    both,
    ["north"],
  ])
  expect(await failure(send("/other"))).toMatchObject({ issues: [{ path: ["Region"] }] })

  const keyless = await senderWith({ clerk })
  expect(await keyless("/header", { headers: { "x-DEPOT-key": "own" } })).toEqual(["own"])
  expect(await keyless("/optional", { query: { region: "north" } })).toEqual(both)
  expect(await failure(keyless("/header"))).toMatchObject({ reason: "Vetoed" })

  const program = module.file.replace("api.ts", "calls.ts")
  writeFileSync(
    program,
    `import { PromiseClient } from "effect-request-service"
    import { api } from "./api.js"
    const client = PromiseClient.make(api, { baseUrl: "" })
    client.send("GET /header")
    client.send("GET /header", { headers: { "x-DEPOT-key": "own" } })
    client.send("GET /query", { query: { region: "north" } })`,
  )
  expect([(await compile(7, [program])).output, module.warnings]).toEqual(["", []])
})
