import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Api, Middleware } from "effect-request-service"
import { startDaemon } from "../../support/daemon.js"
import { failure } from "../../support/server.js"
import { overEveryTransport } from "../../support/transports.js"

const folder = mkdtempSync(join(tmpdir(), "webdav-"))
const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`)
const configFor = (port) => `load_module /usr/lib/nginx/modules/ngx_http_dav_ext_module.so;
daemon off; master_process off; pid nginx.pid; events {}
http {
  access_log off; ${temporary.join(" ")}
  server { listen 127.0.0.1:${port}; root ${folder}; expires 1h; dav_methods PUT DELETE MKCOL COPY MOVE; dav_ext_methods PROPFIND OPTIONS; }
}`

const PROPERTIES = `<?xml version="1.0"?><propfind xmlns="DAV:"><allprop/></propfind>`

let nginx: Awaited<ReturnType<typeof startDaemon>>

beforeAll(async () => {
  chmodSync(folder, 0o777)
  nginx = await startDaemon("/usr/sbin/nginx", (port) => {
    writeFileSync(join(folder, "nginx.conf"), configFor(port))
    return ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]
  })
})

afterAll(async () => {
  await nginx?.stop()
  rmSync(folder, { recursive: true, force: true })
})

overEveryTransport("WebDAV on nginx", ({ connect, transport }) => {
  it("puts, lists, copies and deletes a file", async () => {
    const baseUrl = `${nginx.url}/${transport.replaceAll(" ", "-")}`
    const web = connect(Api.untyped(), { baseUrl, middleware: [Middleware.cache()] })
    const text = async (name) => (await web.send(`GET /${name}`, {}, { responseType: "text" })).body

    expect((await web.send("MKCOL /")).status).toBe(201)
    expect((await web.send("PUT /:name", { params: { name: "a b.txt" }, body: Buffer.from("Zoë") })).status).toBe(201)
    await web.send("COPY /a%20b.txt", { headers: { destination: `${baseUrl}/copy.txt` } })
    const headers = { depth: "1", "content-type": "application/xml" }
    const { status, body } = await web.send("PROPFIND /", { headers, body: PROPERTIES })
    const names = Array.from(body.matchAll(/<D:displayname>(.*?\.txt)</g), ([, name]) => name)
    expect([status, names.sort(), await text("copy.txt")]).toEqual([207, ["a b.txt", "copy.txt"], "Zoë"])

    await web.send("DELETE /copy.txt")
    expect((await failure(text("copy.txt"))).status).toBe(404)
  })
})
