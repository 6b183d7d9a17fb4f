/** Auth, retry, a rate limit and pagination together, against a server that makes use of each. */
import { Schema } from "effect"
import { Api, Middleware, Pagination, PromiseClient } from "effect-request-service"
import { sendJson, start } from "./shop.js"

const api = Api.make({
  "POST /token": { response: Schema.Struct({ token: Schema.String }) },
  "GET /orders": { secure: true, response: Schema.Array(Schema.Struct({ id: Schema.Number })) },
})

const troubles = [503, 429]
const { baseUrl, stop } = await start(({ url = "", headers }, response) => {
  if (url === "/token") return sendJson(response, 200, { token: "fresh" })
  if (headers.authorization !== "Bearer fresh") return sendJson(response, 401, {})
  const page = Number(url.split("page=")[1] ?? 1)
  const trouble = page > 1 && troubles.shift()
  if (trouble) return sendJson(response.setHeader("retry-after", 0), trouble, {})
  if (page < 3) response.setHeader("link", `</orders?page=${page + 1}>; rel="next"`)
  return sendJson(response, 200, [{ id: page * 2 - 1 }, { id: page * 2 }])
})

const shop = PromiseClient.make(api, {
  baseUrl,
  middleware: [
    Middleware.retry(),
    Middleware.bearer({ token: "expired", refresh: async (call) => (await call.send("POST /token")).body.token }),
    Middleware.rateLimit({ limit: 5, window: "200 millis" }),
    Middleware.logging({ log: (line) => console.log(line) }),
  ],
})

for await (const order of shop.paginate("GET /orders", {}, { next: Pagination.link() }))
  console.log(`order ${order.id}`)
stop()
