import { inspect } from "node:util"
import { HttpClientRequest } from "@effect/platform"
import { expect, it } from "@effect/vitest"
import axios from "axios"
import { Cause, Effect, Logger, Schema } from "effect"
import { Transport } from "effect-request-service"
import { answer, failure, hang, labelled } from "../support/server.js"
import { overEveryTransport } from "../support/transports.js"

// Put together here, so that no stack trace can quote it from this file.
const SECRET = ["hun", "ter2"].join("")

const everyPrinting = async (error) => {
  const logged = []
  for (const format of [Logger.logfmtLogger, Logger.jsonLogger]) {
    const logger = Logger.replace(
      Logger.defaultLogger,
      Logger.map(format, (line) => logged.push(line)),
    )
    Effect.runSync(Effect.provide(Effect.logError(error, Cause.fail(error)), logger))
  }
  const wrapped = await failure(Effect.runPromise(Effect.fail(error)))
  return [
    String(error),
    error.stack,
    JSON.stringify(error),
    inspect(error, { depth: 20 }),
    Cause.pretty(Cause.fail(error), { renderErrorCause: true }),
    inspect(wrapped),
    ...logged,
  ].join("\n")
}

const Login = Schema.Struct({ pin: Schema.NumberFromString, password: Schema.String.pipe(Schema.minLength(20)) })
const drop = (_, response) => void response.destroy()

overEveryTransport("errors", ({ start }) => {
  it.each([
    [
      "StatusError",
      { handler: ({ url, headers }) => answer(401, { url, headers }, { "set-cookie": `id=${SECRET}`, location: url }) },
    ],
    ["MimeError", { handler: () => labelled("application/json", `{"token": ${SECRET}}`) }],
    ["ValidationError", { endpoint: { body: Login } }],
    ["ValidationError", { endpoint: { body: Schema.Array(Schema.Number) } }],
    [
      "ValidationError",
      { endpoint: { body: Schema.Any.pipe(Schema.filter((value) => `${value.password} is too weak`)) } },
    ],
    ["ValidationError", { endpoint: { response: Login }, handler: () => ({ pin: SECRET, password: SECRET }) }],
    ["ValidationError", { endpoint: { defaultHeaders: { "x-key": `${SECRET}\n` } } }],
    ["RequestError", { handler: drop }],
    ["RequestError", { handler: hang, timeout: 50 }],
    ["RequestError", { handler: ({ url }) => answer(307, "", { location: url }) }],
    ["RequestError", { hooks: { beforeFire: (request) => HttpClientRequest.bearerToken(request, `${SECRET}\nx`) } }],
    [
      "RequestError",
      { hooks: { beforeFire: (request) => HttpClientRequest.setUrl(request, `nowhere?key=${SECRET}`) } },
    ],
    [
      "RequestError",
      { handler: drop, httpClient: Transport.fromHandler(({ body, ...request }) => axios({ ...request, data: body })) },
    ],
    [
      "RequestError",
      {
        httpClient: Transport.fromHandler(({ url, headers }) =>
          Promise.reject(new Error(`${url} with ${headers["x-api-key"]}`)),
        ),
      },
    ],
  ])("a %s prints no secret (%#)", async (_tag, options) => {
    const base = (origin) => `${origin.replace("//", `//ada:${SECRET}@`)}?key=${SECRET}`
    const { call } = await start({
      key: "POST /",
      base,
      defaultHeaders: { "x-api-key": SECRET, cookie: `id=${SECRET}` },
      ...options,
    })
    const error = await failure(call({ query: { token: SECRET }, body: { pin: SECRET, password: SECRET } }))
    expect(error).toMatchObject({ _tag, target: "POST /", message: expect.stringMatching(/^POST \/: [^\n]+$/) })
    const printed = await everyPrinting(error)
    expect(printed).not.toContain(SECRET)
    expect(printed).not.toContain(btoa(`ada:${SECRET}`))
  })
})
