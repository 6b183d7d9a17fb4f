/** A small API with one of each kind of operation, and a program that uses its SDK. */
import { json, openApi, ref, whole } from "../../support/generated.js"

const text = { type: "string" }
const id = { name: "id", in: "path", required: true, schema: { type: "integer", format: "int64" } }
const crates = (operationId, more) => ({ tags: ["Crates"], operationId, ...more })

export const DEPOT = openApi(
  {
    "/health": { get: { operationId: "health", security: [] } },
    "/crates": {
      get: crates("crates/list", {
        parameters: [
          { name: "state", in: "query", schema: text },
          { name: "page", in: "query", schema: { type: "integer", default: 1 } },
        ],
        responses: { 200: json(whole({ crates: { type: "array", items: ref("Crate") } })) },
      }),
      post: crates("crates/scan", {
        requestBody: { content: { "application/octet-stream": {} } },
        responses: { 200: { content: { "application/x-ndjson": { schema: ref("Crate") } } } },
      }),
    },
    "/crates/{id}": {
      parameters: [id],
      get: crates("crates_get", {
        summary: "Gets a crate",
        responses: { 200: json(ref("Crate")), 404: json(whole({ message: text })) },
      }),
      post: crates("CratesPack", {
        parameters: [
          { name: "id", in: "header", schema: text },
          { name: "id", in: "query", schema: text },
          { name: "body", in: "query", schema: { type: "boolean" } },
        ],
        requestBody: { required: true, ...json(whole({ label: text })) },
        responses: { 201: { headers: { "X-Left": { schema: { type: "integer" } } }, ...json(ref("Crate")) } },
      }),
    },
  },
  {},
  {
    info: { title: "Depot", version: "2.1 beta" },
    servers: [{ url: "https://depot.example/v2" }, { url: "https://other.example" }],
    security: [{ member: [] }],
    components: {
      schemas: { Crate: whole({ id: id.schema, packed: { type: "string", format: "date-time" } }) },
      securitySchemes: { member: { type: "http", scheme: "bearer" } },
    },
  },
)

export const PROGRAM = `import { type Crate, type CratesGetInput, type CratesMethods, Depot } from "./api.js"

export const depot = new Depot({ auth: { member: "token" }, retry: { times: 1 }, timeout: 500 })
export const crates: CratesMethods = depot.crates
export const call = crates.get({ id: 1 } satisfies CratesGetInput, { timeout: 500, headers: { a: "b" } })
export const { reply: replyOf, safe } = call
export const crate: Crate = await call
export const year: number = crate.packed.getFullYear() + crate.id
export const left: number | undefined = (await crates.pack({ id: 1, body: { label: "a" } }).reply()).parsedHeaders["X-Left"]
const { reply, error } = await call.safe()
export const said: string | number = error ? (error._tag === "StatusError" && error.declared === 404 ? error.body.message : "") : reply.body.id
export const first: ReadonlyArray<Crate> = (await crates.list()).crates
for await (const each of crates.list({ state: "open" })) each.packed satisfies Date
for await (const each of await crates.scan({ body: new Blob([]) })) each.packed satisfies Date
export const viaClient: Crate = (await depot.client.send("GET /crates/{id}", { params: { id: 1 } })).body
export class Mine extends Depot {
  readonly first = () => this.crates.get({ id: 1 })
}

// @ts-expect-error
new Depot({ auth: { guest: "token" } })
// @ts-expect-error
new Depot({ auth: { member: { username: "a" } } })
// @ts-expect-error
crates.get()
// @ts-expect-error
crates.get({ id: "1" })
// @ts-expect-error
crates.pack({ id: 1, label: "a" })
// @ts-expect-error
crates.scan({ body: "text" })
// @ts-expect-error the options come second
depot.health({ timeout: 500 })
// @ts-expect-error only a paged call has items
for await (const _ of crates.get({ id: 1 }));
// @ts-expect-error
for await (const each of crates.list()) each.label
// @ts-expect-error
reply.body
`
