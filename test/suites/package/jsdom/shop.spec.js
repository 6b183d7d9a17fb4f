/** The tests of a React app, which the package run installs and runs under Vitest with jsdom and MSW. */
import { QueryClient, QueryClientProvider, skipToken, useQuery } from "@tanstack/react-query"
import { render, screen } from "@testing-library/react"
import { Schema } from "effect"
import { Api, Endpoint, Middleware, PromiseClient } from "effect-request-service"
import { Query } from "effect-request-service/query"
import { HttpResponse, http } from "msw"
import { setupServer } from "msw/node"
import { createElement } from "react"
import { afterAll, beforeAll, expect, it } from "vitest"

const Item = Schema.Struct({ id: Schema.Number, name: Schema.String })
const api = Api.make({
  "GET /items/:id": { response: Item, errors: { 404: Schema.Struct({ message: Schema.String }) } },
  "GET /items": { response: Schema.Array(Item), pagination: { by: "link" } },
  "POST /files": { encoding: "multipart" },
  "GET /lines": { response: Endpoint.ndjson() },
  "GET /slow": {},
})
// Relative, as in a browser.
const shop = PromiseClient.make(api, { baseUrl: "/api", middleware: [Middleware.retry(), Middleware.dedupe()] })

const server = setupServer(
  http.get("/api/items/1", () => HttpResponse.json({ id: 1, name: "Lamp" })),
  http.get("/api/items/:id", () => HttpResponse.json({ message: "Gone" }, { status: 404 })),
  http.get("/api/items", ({ request }) => {
    const id = Number(new URL(request.url).searchParams.get("page") ?? 1)
    return HttpResponse.json([{ id, name: "Lamp" }], { headers: id < 3 ? { link: `<?page=${id + 1}>; rel=next` } : {} })
  }),
  http.post("/api/files", async ({ request }) => HttpResponse.text(await request.text())),
  http.get("/api/lines", () => HttpResponse.text("1\n2\n")),
)
beforeAll(() => server.listen({ onUnhandledRequest: "error" }))
afterAll(() => server.close())

const all = async (iterable) => {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

const Name = ({ id }) => {
  const { data, error } = useQuery(Query.options(shop, "GET /items/:id", id ? { params: { id } } : skipToken))
  return createElement("p", {}, data?.name ?? error?.body.message ?? (id ? "Loading" : "Choose one"))
}

it("renders a reply, an error and a query that is skipped", async () => {
  const client = new QueryClient({ defaultOptions: { queries: { retry: false } } })
  render(createElement(QueryClientProvider, { client }, ...[1, 9, 0].map((id) => createElement(Name, { id }))))
  for (const text of ["Lamp", "Gone"]) await screen.findByText(text, {}, { timeout: 60_000 })
  expect(document.body.textContent).toBe("LampGoneChoose one")
})

it("reads pages and a stream, and sends a file", async () => {
  expect((await all(shop.paginate("GET /items", {}))).map(({ id }) => id)).toEqual([1, 2, 3])
  expect(await all((await shop.send("GET /lines")).body)).toEqual([1, 2])
  const { body } = await shop.send("POST /files", { body: { file: new File(["é"], "a.txt") } })
  expect(body).toMatch(/filename="a.txt".*\r\né\r/s)
})

it("cancels a request", async () => {
  const controller = new AbortController()
  const reachesServer = new Promise((resolve) => {
    const never = ({ request }) => {
      request.signal.addEventListener("abort", resolve)
      controller.abort()
      return new Promise(() => {})
    }
    server.use(http.get("/api/slow", never))
  })
  await expect(shop.send("GET /slow", {}, { signal: controller.signal })).rejects.toMatchObject({ reason: "Aborted" })
  await reachesServer
})
