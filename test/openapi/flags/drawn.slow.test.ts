import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import manifest from "../../../package.json" with { type: "json" }
import { compileBeside, generated, json, openApi } from "../../support/generated.js"
import { randomFrom } from "../../support/random.js"
import { answer, drain, failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"
import { codeOf, drawSchemas } from "./drawn.js"

const SEED = Number(process.env.SEED ?? 1)
const VALUES = 6

const pathsOf = ({ schema }, at) => [
  [
    `/${at}`,
    {
      post: {
        parameters: [{ name: "filter", in: "query", ...json(schema) }],
        requestBody: { required: true, ...json(schema) },
        responses: { 200: json(schema), 409: json(schema) },
      },
    },
  ],
  [`/${at}/lines`, { get: { responses: { 200: { content: { "application/x-ndjson": { itemSchema: schema } } } } } }],
]

it.each([
  [["--dates"], { dates: true }],
  [["--tolerant"], { loose: true }],
  [["--tolerant", "--dates", "--int64", "number"], { dates: true, loose: true, number: true }],
])("under %s, drawn values travel as they should, and have their types, in both directions", async (flags, way) => {
  const random = randomFrom(SEED + flags.join().length)
  const { schemas, roots } = drawSchemas(random)
  const document = openApi(Object.fromEntries(roots.flatMap(pathsOf)), schemas)
  const { api, file, warnings } = await generated(document, { flags })
  expect(warnings).toEqual([])

  let next = answer(200)
  const { shop, server } = await promiseShop(() => next, {}, api)
  const lines = []
  for (const [at, { schema, draw }] of roots.entries()) {
    const target = `POST /${at}`
    for (let count = 0; count < VALUES; count++) {
      const [sent, reply] = [draw({ ...way, loose: false, isSent: true }), draw(way)]
      const [text, why] = [JSON.stringify(reply.wire), JSON.stringify([schema, reply.wire, sent.wire])]
      const input = { body: sent.value, query: { filter: sent.value } }

      next = labelled("application/json", text)
      const { body } = await shop.send(target, input).catch((error) => expect.fail(`${error.message} ${why}`))
      expect(body, why).toStrictEqual(reply.value)
      const request = server.requests.at(-1)
      expect(JSON.parse(request.text), why).toStrictEqual(sent.wire)
      expect(JSON.parse(request.query.get("filter")), why).toStrictEqual(sent.wire)

      next = labelled("application/json", text, 409)
      const error = await failure(shop.send(target, input))
      expect([error.declared, error.body], why).toStrictEqual([409, reply.value])

      next = labelled("application/x-ndjson", `${text}\n`)
      expect(await drain((await shop.send(`GET /${at}/lines`)).body), why).toStrictEqual([reply.value])

      const { response } = api.endpoints[target]
      expect(Schema.decodeUnknownSync(response)(Schema.encodeSync(response)(body)), why).toStrictEqual(reply.value)

      lines.push(
        `holds<Api.Body<typeof api, "${target}">>(${codeOf(body)})`,
        `holds<Api.Input<typeof api, "${target}">>(${codeOf(input)})`,
      )
    }
  }

  // The module is checked too, so each schema has exactly the type that is written for it.
  const head = `import type { Api } from "${manifest.name}"\nimport type { api } from "./api.js"\nconst holds = <Type>(_: Type) => {}`
  expect(await compileBeside(file, [head, ...lines].join("\n"))).toMatchObject({ output: "", code: 0 })
})
