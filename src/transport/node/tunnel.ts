/** TLS through a proxy. undici's `ProxyAgent` has no deadline for CONNECT, and cannot be stopped while it waits. */
import * as http from "node:http"
import * as https from "node:https"
import type { buildConnector } from "undici"
import { LONGEST_TIMER } from "../../runtime/cancelling/timers.js"
import { bareHost, portOf } from "../../wire/urls/url.js"
import type { ProxyServer } from "./proxies.js"

interface Options {
  readonly proxy: ProxyServer
  readonly origin: URL
  /** Starts TLS on the open tunnel. */
  readonly secure: buildConnector.connector
  readonly timeout: number
  /** The requests that wait for the proxy's answer, for whoever closes the transport. */
  readonly pending: Set<http.ClientRequest>
}

export const tunnelConnector =
  ({ proxy: { url, authorization }, origin, secure, timeout, pending }: Options): buildConnector.connector =>
  (target, done) => {
    const authority = `${origin.hostname}:${portOf(origin)}`
    const request = (url.protocol === "https:" ? https : http).request(url, {
      method: "CONNECT",
      path: authority,
      headers: { host: authority, ...(authorization && { "proxy-authorization": authorization }) },
      agent: false,
      // Node would take the name for the proxy's own certificate from the `host` header.
      servername: /^[\d.]+$|:/.test(bareHost(url)) ? "" : url.hostname,
    })
    const giveUp = (): void =>
      void request.destroy(new Error(`the proxy did not answer within connectTimeout (${timeout} ms)`))
    const timer = setTimeout(giveUp, Math.min(timeout, LONGEST_TIMER))
    const isFirstOutcome = (): boolean => {
      clearTimeout(timer)
      return pending.delete(request)
    }
    pending.add(request)
    request.on("error", (error) => isFirstOutcome() && done(error, null))
    request.on("connect", ({ statusCode = 0 }, httpSocket) => {
      if (isFirstOutcome() && statusCode >= 200 && statusCode < 300) return secure({ ...target, httpSocket }, done)
      httpSocket.destroy()
      done(new Error(`the proxy answered CONNECT with ${statusCode} ${http.STATUS_CODES[statusCode] ?? ""}`), null)
    })
    request.end()
  }
