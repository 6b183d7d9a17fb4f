/** Calls each operation of a generated module against its own fakes, with a faked input, and prints the outcomes. */
import { Validator } from "@seriousme/openapi-schema-validator"
import { PromiseClient } from "effect-request-service"
import { Fake } from "effect-request-service/fake"
import { toOpenApi } from "effect-request-service/openapi"

const { api, securitySchemes, servers } = await import(process.argv[2])

const inputOf = (endpoint) =>
  Object.fromEntries(
    ["params", "query", "headers", ...(endpoint.method === "GET" ? [] : ["body"])].flatMap((part) =>
      endpoint[part] ? [[part, Fake.value(endpoint[part])]] : [],
    ),
  )

const outcomeOf = (error) => {
  if (error._tag === "StatusError") return error.status === 500 && error.body.issues.length > 0 ? "no fake" : "refused"
  return error.attempts?.length === 0 ? "no input" : "wrong"
}

const call = async (target, endpoint) => {
  // Its own server, so that no operation meets what another has deleted.
  const client = PromiseClient.make(api, { baseUrl: "http://fake.test/prefix", fetch: Fake.fetch(api) })
  try {
    const { body } = await client.send(target, inputOf(endpoint))
    if (endpoint.response?._tag === "StreamOf") for await (const _ of body);
    return { outcome: "passes" }
  } catch (error) {
    return { outcome: outcomeOf(error), message: `${error.target === "Fake.value" ? target : ""} ${error.message}` }
  }
}

const calls = []
for (const [target, endpoint] of Object.entries(api.endpoints)) calls.push(await call(target, endpoint))

const { valid, errors } = await new Validator().validate(
  toOpenApi(api, { securitySchemes, servers, onWarning: () => {} }),
)
console.log(JSON.stringify({ calls, invalid: valid ? undefined : JSON.stringify(errors) }))
