import { once } from "node:events"
import { createServer } from "node:http"
import { buffer } from "node:stream/consumers"
import { Effect } from "effect"
import { onTestFinished } from "vitest"

class Answer {
  constructor(status, body, headers) {
    Object.assign(this, { status, body, headers })
  }
}

/** A reply with exactly these headers. A body that is not text or bytes is sent as JSON. */
export const answer = (status, body = "", headers = {}) =>
  typeof body === "string" || ArrayBuffer.isView(body)
    ? new Answer(status, body, headers)
    : new Answer(status, JSON.stringify(body), { "content-type": "application/json", ...headers })

export const labelled = (type, body, status = 200) => answer(status, body, type ? { "content-type": type } : {})

/**
 * A loopback server that lives as long as the test. The handler gives an `answer`, text, a value to send as JSON, or nothing
 * when it drives the response itself.
 */
export const listen = async (handler = () => ({}), create = createServer) => {
  const requests = []
  const sockets = new Set()
  const unanswered = new Set()
  const server = create(async (incoming, response) => {
    const closed = new Promise((resolve) => response.once("close", resolve))
    unanswered.add(response.once("close", () => unanswered.delete(response)))
    const bytes = await buffer(incoming).catch(() => undefined)
    if (!bytes) return
    const { method, url, headers } = incoming
    const { pathname: path, searchParams: query } = new URL(`http://server${url}`)
    const request = { method, url, path, query, headers, bytes, text: bytes.toString(), closed }
    requests.push(request)
    server.emit("recorded")
    const result = await handler(request, response)
    if (result === undefined || result === response) return
    const reply =
      result instanceof Answer
        ? result
        : typeof result === "string"
          ? labelled("text/plain", result)
          : answer(200, result)
    response.writeHead(reply.status, reply.headers).end(reply.body)
  })
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))))
  server.keepAliveTimeout = 60_000
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 16_384 }), "listening")
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections())
  onTestFinished(close)
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    sockets,
    /** The exchanges that have begun, and have neither ended nor lost their connection. */
    unanswered,
    close,
    /** Resolves with the request of that number, counted from 1, once it has arrived. */
    received: async (count = 1) => {
      while (requests.length < count) await once(server, "recorded")
      return requests[count - 1]
    },
  }
}

export const serve = (handler) => Effect.promise(() => listen(handler))

/** A handler that never answers. */
export const hang = () => {}

/** A handler that gives these replies in turn, and the last from then on. */
export const inTurn = (...replies) => {
  let index = 0
  return (request, response) => {
    const reply = replies[Math.min(index++, replies.length - 1)]
    return typeof reply === "function" ? reply(request, response) : reply
  }
}

export const latch = () => {
  let open = () => {}
  const opened = new Promise((resolve) => {
    open = resolve
  })
  return { open, opened }
}

/** The error that a promise rejects with. */
export const failure = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, got ${String(JSON.stringify(value)).slice(0, 300)}`)),
    (error) => error,
  )

/** Lets every fiber that can run do so. */
export const settle = Effect.promise(() => new Promise((resolve) => setImmediate(resolve)))

/** The items of a stream, and last the error that ended it, if one did. */
export const drain = async (iterable) => {
  const items = []
  try {
    for await (const item of iterable) items.push(item)
  } catch (error) {
    items.push(error)
  }
  return items
}

/** A handler that breaks the connection. */
export const drop = (_, response) => void response.destroy()

/** The `Authorization` header of each request that a server has had. */
export const signatures = (server) => server.requests.map(({ headers }) => headers.authorization)
