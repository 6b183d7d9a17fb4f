import { type Connect, defineConfig } from "vite"

/** The API that the page calls: it answers after as long, and with the status, that it is asked to. */
const work: Connect.SimpleHandleFunction = (request, response) => {
  const query = new URLSearchParams(request.url?.split("?")[1])
  const took = Number(query.get("millis"))
  const status = query.get("status") === "200" ? 200 : 500
  setTimeout(
    () => response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ took })),
    took,
  )
}

const serveApi = ({ middlewares }: { middlewares: Connect.Server }) => void middlewares.use("/api/work", work)

export default defineConfig({
  plugins: [{ name: "api", configureServer: serveApi, configurePreviewServer: serveApi }],
  preview: { headers: { "content-security-policy": "default-src 'self'" } },
})
