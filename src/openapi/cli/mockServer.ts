/**
 * Serves a function that is called as `fetch` is, to any page.
 *
 * A body over 8 MiB gets a 413. All requests that are under way may have 64 MiB together, and past that one gets a 503.
 */
import { once } from "node:events"
import { createServer, type IncomingMessage, type OutgoingHttpHeaders, type ServerResponse } from "node:http"
import type { AddressInfo } from "node:net"

export type Handler = (url: string, init: RequestInit) => Promise<Response>

const MAX_REQUEST_BYTES = 8 * 2 ** 20
/** Of all the requests that are being read or answered. */
const MAX_HELD_BYTES = 64 * 2 ** 20
const MAX_CONNECTIONS = 1000

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message)
  }
}

/** A page may send cookies and any header, and may read any header. With credentials, `*` would allow none of that. */
const corsFor = ({ headers: { origin } }: IncomingMessage, exposed: ReadonlyArray<string>): OutgoingHttpHeaders => ({
  vary: "Origin",
  "access-control-allow-origin": origin ?? "*",
  ...(origin && { "access-control-allow-credentials": "true" }),
  ...(exposed.length > 0 && { "access-control-expose-headers": exposed.join(", ") }),
})

const preflightFor = ({ method, headers }: IncomingMessage): OutgoingHttpHeaders | undefined =>
  method === "OPTIONS" && headers["access-control-request-method"]
    ? {
        "access-control-allow-methods": headers["access-control-request-method"],
        "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
        "access-control-max-age": "600",
      }
    : undefined

const urlOf = ({ url = "", headers: { host = "localhost" } }: IncomingMessage): string => {
  const whole = url.startsWith("/") ? `http://${host}${url}` : url
  if (!/^https?:/.test(whole) || /[/?#@\\]/.test(host) || !URL.canParse(whole))
    throw new Refusal(400, "The URL is not valid")
  return whole
}

/** Gives the URL that it listens on. */
export const listen = async (handler: Handler, host: string, port: number): Promise<string> => {
  let held = 0

  /** What is past a limit is read and dropped, since a client that is still sending would miss the refusal. */
  const read = async (request: IncomingMessage, response: ServerResponse): Promise<Blob> => {
    const chunks: Array<Uint8Array<ArrayBuffer>> = []
    let [size, refusal]: [number, Refusal | undefined] = [0, undefined]
    response.once("close", () => {
      held -= size
      size = 0
    })
    for await (const chunk of request) {
      if (size + chunk.length > MAX_REQUEST_BYTES) refusal ??= new Refusal(413, "The body is larger than 8 MiB")
      else if (held + chunk.length > MAX_HELD_BYTES) refusal ??= new Refusal(503, "Too many large bodies at once")
      if (refusal && !response.headersSent) refuse(request, response, refusal)
      if (refusal || response.closed) continue
      chunks.push(chunk)
      size += chunk.length
      held += chunk.length
    }
    if (refusal) throw refusal
    return new Blob(chunks)
  }

  const refuse = (request: IncomingMessage, response: ServerResponse, { status, message }: Refusal): void => {
    response.writeHead(status, { ...corsFor(request, []), "content-type": "application/json" })
    response.end(JSON.stringify({ message }))
  }

  const respond = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const preflight = preflightFor(request)
    if (preflight) return void response.writeHead(204, { ...corsFor(request, []), ...preflight }).end()
    const headers = Object.entries(request.headers).map(([name, value]): [string, string] => [name, `${value}`])
    const reply = await handler(urlOf(request), {
      method: request.method ?? "GET",
      headers,
      body: await read(request, response),
    })
    const own = Object.fromEntries(reply.headers)
    response.writeHead(reply.status, reply.statusText, { ...own, ...corsFor(request, Object.keys(own)) })
    response.end(new Uint8Array(await reply.arrayBuffer()))
  }

  const server = createServer((request, response) =>
    respond(request, response).catch((thrown) => {
      if (response.headersSent || response.closed) return
      refuse(request, response, thrown instanceof Refusal ? thrown : new Refusal(500, `${Object(thrown).message}`))
    }),
  )
  server.maxConnections = MAX_CONNECTIONS
  await once(server.listen(port, host), "listening")
  const { address, family, port: taken } = server.address() as AddressInfo
  return `http://${family === "IPv6" ? `[${address}]` : address}:${taken}`
}
