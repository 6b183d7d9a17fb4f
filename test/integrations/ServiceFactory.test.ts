import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { ServiceFactory } from "effect-request-service/json-schema"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { failure, listen, serve } from "../support/server.js"

const modules = JSON.parse(
  JSON.stringify({
    auth: [
      {
        method: "POST",
        url: "/login",
        handler: "login",
        schema: { type: "object", required: ["name"] },
        headers: { "X-App": "shop" },
      },
      { method: "post", url: "/logout/{{id}}", handlerName: "logout", secure: true, roles: ["user"], schema: null },
    ],
    user: [
      { method: "GET", url: "/users", handler: "list", schema: { properties: { page: { type: "integer" } } } },
      { method: "DELETE", url: "/users/{{id}}", handler: "remove", dataIn: "body" },
    ],
  }),
)

const start = async (options) => {
  const server = await listen()
  const sent = () => server.requests.map(({ method, url, text }) => `${method} ${url} ${text}`.trim())
  return { server, sent, ...ServiceFactory.promises(modules, { baseUrl: server.url, ...options }) }
}

describe("ServiceFactory", () => {
  it("puts data in the body or the query, and the id where there is a place for it", async () => {
    const { authService, userService, sent, server } = await start()
    await authService.login({ name: "Ada" }, 5)
    await authService.logout(undefined, "a/b")
    await userService.list({ page: 2 })
    await userService.list()
    await userService.remove({ why: "left" }, 0)
    expect(sent()).toEqual([
      'POST /login {"name":"Ada"}',
      "POST /logout/a%2Fb {}",
      "GET /users?page=2",
      "GET /users",
      'DELETE /users/0 {"why":"left"}',
    ])
    expect(server.requests[0].headers["x-app"]).toBe("shop")
  })

  it("validates by method and by request alike", async () => {
    const { authService, userService, sent } = await start()
    expect(await failure(authService.login())).toMatchObject({
      part: "body",
      target: "auth.login",
      issues: [{ path: ["name"] }],
    })
    expect(await failure(userService.request({ handlerName: "list", data: { page: "2" } }))).toMatchObject({
      part: "query",
    })
    expect(await failure(authService.logout())).toMatchObject({ part: "params", issues: [{ path: ["id"] }] })
    expect(await failure(authService.request({ handlerName: "list" }))).toMatchObject({ reason: "InvalidCall" })
    await authService.request({ handlerName: "logout", id: 3 })
    expect(sent()).toEqual(["POST /logout/3 {}"])
  })

  it("gives secure and roles to the hooks", async () => {
    const { authService } = await start({
      hooks: { beforeFire: (_, { secure, roles }) => !(secure && roles.includes("user")) },
    })
    expect((await authService.login({ name: "Ada" })).ok).toBe(true)
    expect((await failure(authService.logout({}, 1))).reason).toBe("Vetoed")
  })

  it("names a service after its module, and lets it take a further handler", async () => {
    const { userService, sent } = await start()
    const rename = {
      method: "PATCH",
      url: "/users/{{id}}",
      handler: "rename",
      schema: Schema.Struct({ name: Schema.String }),
    }
    expect(await failure(userService.request({ handlerName: "rename" }))).toMatchObject({ reason: "InvalidCall" })
    await userService.addHandler(rename).rename({ name: "Bo" }, 1)
    await userService.request({ handlerName: "rename", data: { name: "Cy" }, id: 2 })
    expect([userService.name, ...sent()]).toEqual([
      "user",
      'PATCH /users/1 {"name":"Bo"}',
      'PATCH /users/2 {"name":"Cy"}',
    ])
    expect(() => userService.addHandler(rename)).toThrow('Module "user"')
  })

  it.effect("makes Effect services, and one module alone", () =>
    Effect.gen(function* () {
      const server = yield* serve(() => ({ token: "t" }))
      const services = yield* ServiceFactory.make({ auth: modules.auth }, { baseUrl: server.url })
      expect(Object.keys(services)).toEqual(["authService"])
      expect((yield* services.authService.login({ name: "Ada" })).body).toEqual({ token: "t" })
    }).pipe(Effect.provide(FetchHttpClient.layer)),
  )

  const get = { method: "GET", url: "/x", handler: "get" }
  it.each([
    [[get, { method: "PUT", url: "/y", handlerName: "get" }], "two handlers"],
    [[{ ...get, handler: undefined }], "needs a handler name"],
    [[{ ...get, handler: "request" }], "member of that name"],
    [[{ ...get, method: "GET IT" }], "method must be"],
    [[{ ...get, url: "/x/{{other}}" }], "only placeholder"],
    [[{ ...get, dataIn: "path" }], "dataIn"],
    [[{ ...get, schema: { type: "thing" } }], "Invalid JSON Schema"],
    [get, "an array"],
  ])("throws on metadata that cannot work (%#), naming the module", (shop, problem) => {
    for (const factory of [ServiceFactory.make, ServiceFactory.promises]) {
      expect(() => factory({ shop })).toThrow(new RegExp(`^Module "shop".*${problem}`))
    }
  })
})
