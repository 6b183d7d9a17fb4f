/** Runs AutoRest's test server, and tells its parent the port. The package's own command would listen on every interface. */
import { createRequire } from "node:module"
import { join } from "node:path"

const [installed, coverageDirectory] = process.argv.slice(2)
const { ApiMockApp } = createRequire(import.meta.url)(join(installed, "dist/app/app.js"))
const mock = new ApiMockApp({ coverageDirectory })
const { app } = mock.server
const listen = app.listen.bind(app)
app.listen = () => {
  const server = listen(0, "127.0.0.1", () => process.send(server.address().port))
}
process.once("disconnect", () => process.exit())
await mock.start()
