import { expect, it } from "@effect/vitest"
import multipart from "@fastify/multipart"
import swagger from "@fastify/swagger"
import { Middleware, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import Fastify from "fastify"
import { onTestFinished } from "vitest"
import { generated, whole } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { failure } from "../../support/server.js"

const [string, integer] = [{ type: "string" }, { type: "integer" }]

/** An app whose document is the one that `@fastify/swagger` makes of its routes. Gives that document's URL. */
const startDepot = async () => {
  const app = Fastify({ forceCloseConnections: true })
  onTestFinished(() => app.close())
  await app.register(multipart, { attachFieldsToBody: "keyValues" })
  await app.register(swagger, {
    openapi: {
      info: { title: "Depot", version: "1" },
      components: { securitySchemes: { member: { type: "http", scheme: "bearer" } } },
    },
  })
  app.addHook("onRequest", async ({ routeOptions, headers }, reply) => {
    if (routeOptions.schema?.security && headers.authorization !== "Bearer open-sesame")
      return reply.code(401).send({ message: "Unknown token" })
  })

  const photos = new Map()
  const secured = (operationId, schema) => ({
    schema: {
      operationId,
      security: [{ member: [] }],
      params: whole({ id: integer }),
      ...schema,
      response: { ...schema.response, 401: whole({ message: string }) },
    },
  })
  const upload = secured("putPhoto", {
    consumes: ["multipart/form-data"],
    body: whole({ caption: string, photo: { type: "string", format: "binary" } }),
    response: {
      200: whole({ replaced: string }),
      201: whole({ size: integer }, { headers: { "X-Photos": integer } }),
    },
  })
  // Fastify's validator would refuse the file, which is a Buffer and not the string that OpenAPI calls it.
  app.put("/crates/:id/photo", { ...upload, validatorCompiler: () => () => true }, async ({ params, body }, reply) => {
    const former = photos.get(params.id)
    photos.set(params.id, body)
    if (former) return { replaced: former.caption }
    return reply.code(201).header("x-photos", photos.size).send({ size: body.photo.length })
  })
  const image = { content: { "image/jpeg": { schema: { type: "string", format: "binary" } } } }
  app.get("/crates/:id/photo", secured("getPhoto", { response: { 200: image } }), async ({ params }, reply) =>
    reply.type("image/jpeg").send(photos.get(String(params.id)).photo),
  )
  app.get(
    "/health",
    { schema: { operationId: "health", response: { 200: whole({ signed: { type: "boolean" } }) } } },
    async ({ headers }) => ({ signed: "authorization" in headers }),
  )
  app.get("/openapi.json", { schema: { hide: true } }, async () => app.swagger())
  return `${await app.listen({ host: "127.0.0.1", port: 0 })}/openapi.json`
}

it.each([
  ["fetch", undefined],
  ["NodeTransport", NodeTransport.layer()],
])("over %s, a client generated from an app's URL signs in, uploads and downloads", async (_, httpClient) => {
  const { api, aliases, securitySchemes, servers, warnings, file } = await generated(await startDepot())
  expect([warnings, (await compile(7, [file])).output]).toEqual([[], ""])
  const depotFor = (member) => {
    const middleware = [Middleware.auth(securitySchemes, { member })]
    const client = PromiseClient.make(api, { baseUrl: servers[0], httpClient, middleware })
    onTestFinished(client.dispose)
    return client.getEntry(aliases.default)
  }
  const depot = depotFor("open-sesame")
  const [params, bytes] = [{ id: 7 }, Uint8Array.of(0xff, 0xd8, 0xff, 0x00, 0x0d, 0x0a)]
  const put = (caption) => depot.putPhoto({ params, body: { caption, photo: new File([bytes], "crate.jpg") } })

  expect(await put("Größe")).toMatchObject({ declared: 201, body: { size: 6 }, parsedHeaders: { "X-Photos": 1 } })
  expect(await put("Again")).toMatchObject({ declared: 200, body: { replaced: "Größe" } })
  expect((await depot.getPhoto({ params })).body).toEqual(bytes)
  expect((await depot.health()).body).toEqual({ signed: false })
  expect(await failure(depotFor("guess").getPhoto({ params }))).toMatchObject({
    declared: 401,
    body: { message: "Unknown token" },
  })
  expect(await failure(depotFor(undefined).getPhoto({ params }))).toMatchObject({ reason: "Vetoed" })
})
