import * as Schema from "effect/Schema"
import { Api, PromiseClient, RequestError, type RequestQueue, StatusError } from "effect-request-service"
import { addRow, drawEveryFrame } from "./timeline.js"

const api = Api.make({
  "GET /work": {
    query: Schema.Struct({ millis: Schema.Number, status: Schema.Number }),
    response: Schema.Struct({ took: Schema.Number }),
  },
})

const client = PromiseClient.make(api, { baseUrl: "/api", queue: { concurrency: 3 } })

const send = async (mode: RequestQueue.Mode, millis: number, status = 200) => {
  const controller = new AbortController()
  const row = addRow(mode, () => controller.abort())
  try {
    const options = { mode, signal: controller.signal, hooks: { beforeFire: row.fire } }
    const reply = await client.send("GET /work", { query: { millis, status } }, options)
    row.end(`${reply.status} in ${reply.body.took} ms`, false)
  } catch (error) {
    if (error instanceof StatusError) row.end(`StatusError ${error.status}`, true)
    else row.end(error instanceof RequestError ? `RequestError ${error.reason}` : String(error), true)
  }
}

const actions = {
  parallel: () => send("parallel", 1500),
  pending: () => send("pending", 1000),
  failing: () => send("parallel", 700, 500),
  mix: () => {
    send("parallel", 1200)
    send("parallel", 800)
    send("pending", 900)
    send("parallel", 600, 500)
    send("parallel", 1500)
    send("pending", 700)
    send("pending", 1500)
    send("parallel", 500)
    send("pending", 600)
  },
}
for (const [id, action] of Object.entries(actions)) document.getElementById(id)?.addEventListener("click", action)

drawEveryFrame(client.queue)
