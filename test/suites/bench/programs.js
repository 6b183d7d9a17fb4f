/** The smallest programs that make one validated call, whose size and start-up are measured. */
import { readFileSync } from "node:fs"
import { join } from "node:path"

const README_URL = "https://jsonplaceholder.typicode.com"

const firstSample = /```ts\n(.*?)```/s.exec(readFileSync(join(import.meta.dirname, "../../../README.md"), "utf8"))[1]

const SCHEMA = `import * as Schema from "effect/Schema"
  const User = Schema.Struct({ id: Schema.Number, name: Schema.String })`

const zodFrom = (entry) => `import * as z from "${entry}"
  const User = z.object({ id: z.number(), name: z.string() })`

const withZod = (entry) => `${zodFrom(entry)}
  import { Api, PromiseClient } from "effect-request-service"
  const api = Api.make({ "GET /users/:id": { params: z.object({ id: z.number() }), response: User } })
  const client = PromiseClient.make(api, { baseUrl: "${README_URL}" })
  console.log((await client.send("GET /users/:id", { params: { id: 1 } })).body.name)`

export const PROGRAMS = {
  "The README's first sample": firstSample,
  "The same with zod/mini": withZod("zod/mini"),
  "The same with zod": withZod("zod"),
  "Schema with bare fetch": `${SCHEMA}
    import * as Effect from "effect/Effect"
    const decode = Schema.decodeUnknownPromise(User)
    const body = await (await fetch("${README_URL}/users/1")).json()
    console.log((await Effect.runPromise(Effect.promise(() => decode(body)))).name)`,
  "ky with zod": `${zodFrom("zod")}
    import ky from "ky"
    console.log(User.parse(await ky.get("${README_URL}/users/1").json()).name)`,
}

const httpApiClient = (http, httpApi, endpoint, input) => `${SCHEMA}
  import * as Effect from "effect/Effect"
  import * as FetchHttpClient from "${http}/FetchHttpClient"
  ${["HttpApi", "HttpApiClient", "HttpApiEndpoint", "HttpApiGroup"].map((name) => `import * as ${name} from "${httpApi}/${name}"`).join("\n")}
  const api = HttpApi.make("api").add(HttpApiGroup.make("users").add(${endpoint}))
  const call = Effect.flatMap(HttpApiClient.make(api, { baseUrl: "${README_URL}" }), ({ users }) => users.get(${input}))
  console.log((await Effect.runPromise(Effect.provide(call, FetchHttpClient.layer))).name)`

export const HTTP_API_CLIENT = {
  3: httpApiClient(
    "@effect/platform",
    "@effect/platform",
    `HttpApiEndpoint.get("get", "/users/:id").setPath(Schema.Struct({ id: Schema.NumberFromString })).addSuccess(User)`,
    "{ path: { id: 1 } }",
  ),
  4: httpApiClient(
    "effect/http",
    "effect/http-api",
    `HttpApiEndpoint.get("get", "/users/:id", { params: { id: Schema.Number }, success: User })`,
    "{ params: { id: 1 } }",
  ),
}

/** A program that calls the benchmark's server in place of the README's. */
export const calling = (source, baseUrl) => {
  if (!source.includes(README_URL)) throw new Error("The program names another host than the README's")
  return source.replaceAll(README_URL, baseUrl).replaceAll("/users/", "/items/")
}
