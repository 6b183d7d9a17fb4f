import { once } from "node:events"
import { createServer } from "node:http"
import { serveJobs } from "../measure.js"

const item = (id) => ({ id, name: `Item number ${id}`, price: 19.99, inStock: true, tags: ["home", "light"] })
const itemBytes = JSON.stringify(item(100_000)).length + 1

const bodies = new Map()
const bodyOf = (url) => {
  const [, kind, n] = url.split("/")
  const count = Math.ceil((Number(n) * 1e6) / itemBytes)
  return Buffer.from(
    JSON.stringify(kind === "items" ? item(Number(n)) : Array.from({ length: count }, (_, id) => item(100_000 + id))),
  )
}

// /items/:id is one item, and /lists/:megabytes is that much JSON.
const server = createServer(({ url }, response) => {
  if (!bodies.has(url)) bodies.set(url, bodyOf(url))
  const body = bodies.get(url)
  response.writeHead(200, { "content-type": "application/json", "content-length": body.length }).end(body)
})
server.keepAliveTimeout = 600_000
await once(server.listen(0, "127.0.0.1"), "listening")
serveJobs(() => {}, `http://127.0.0.1:${server.address().port}`)
