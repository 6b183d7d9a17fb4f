import { Schema } from "effect"
import { Api, Endpoint, Pagination, PromiseClient, type RequestService } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { CookieJar } from "tough-cookie"
import { Agent } from "undici"
import { Agent as Agent8, ProxyAgent } from "undici-8"
import { expectTypeOf } from "vitest"

const Page = Schema.Struct({ hits: Schema.Array(Schema.String), after: Schema.NullOr(Schema.String) })

export const api = Api.make({
  "GET /files/{+path}": { idleTimeout: "5 seconds" },
  "PUT /files/{+path}": { params: Schema.Struct({ path: Schema.String }) },
  "GET /chat": {
    response: Endpoint.namedEvents(
      { delta: Schema.Struct({ text: Schema.String }), count: Schema.Number },
      { reconnect: true },
    ),
  },
  "POST /search": {
    body: Schema.Struct({ text: Schema.String, after: Schema.optional(Schema.String) }),
    response: Page,
  },
  "GET /search": { response: Page },
})

// @ts-expect-error the path has no such param
Api.make({ "GET /{+path}": { params: Schema.Struct({ file: Schema.String }) } })
// @ts-expect-error only events reconnect
Endpoint.ndjson(Page, { reconnect: true })
// @ts-expect-error each name needs a schema
Endpoint.namedEvents({ delta: "text" })
// @ts-expect-error a path is text
NodeTransport.layer({ socketPath: 1 })

const client = PromiseClient.make(api, {
  cookieJar: new CookieJar(),
  idleTimeout: 5000,
  httpClient: NodeTransport.layer({ proxy: "env" }),
})
// @ts-expect-error a map is no jar
PromiseClient.make(api, { cookieJar: new Map() })

const reply = await client.send("GET /files/{+path}", { params: { path: "a/b" } }, { idleTimeout: "1 second" })
expectTypeOf(reply.setCookie).toEqualTypeOf<ReadonlyArray<string> | undefined>()
// @ts-expect-error the param is needed
client.send("GET /files/{+path}", { params: {} })
// @ts-expect-error that is no duration
client.send("GET /chat", {}, { idleTimeout: "soon" })

for await (const item of (await client.send("GET /chat")).body) {
  expectTypeOf(item.event).toEqualTypeOf<"delta" | "count">()
  if (item.event === "delta") expectTypeOf(item.data.text).toBeString()
  else expectTypeOf(item.data).toBeNumber()
}

const input = { body: { text: "a" } }
const items = (page: typeof Page.Type) => page.hits
client.paginate("POST /search", input, {
  items,
  next: ({ reply: { body: page }, body }) =>
    page.after ? { body: { text: body.text, after: page.after } } : undefined,
})
client.paginate("POST /search", input, { items, next: Pagination.cursor((page) => page.after) })
// @ts-expect-error the cursor is text
client.paginate("POST /search", input, { items, next: () => ({ body: { after: 1 } }) })
// @ts-expect-error this endpoint has no body
client.paginate("GET /search", {}, { items, next: () => ({ body: { after: "a" } }) })

declare const service: RequestService.RequestService<typeof api>
service.paginate("POST /search", input, { items, next: () => ({ body: { after: "a" } }) })
// @ts-expect-error the body has no such field
service.paginate("POST /search", input, { items, next: () => ({ body: { cursor: "a" } }) })

for (const dispatcher of [new Agent(), new Agent8(), new ProxyAgent(""), new Agent8().compose([])])
  NodeTransport.layer({ dispatcher })
// @ts-expect-error an agent of node:http is no dispatcher
NodeTransport.layer({ dispatcher: new (await import("node:http")).Agent() })
