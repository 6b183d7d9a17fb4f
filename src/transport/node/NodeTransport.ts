import { createHash } from "node:crypto"
import type { ClientRequest } from "node:http"
import { isIP } from "node:net"
import type { ConnectionOptions } from "node:tls"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { Dispatcher } from "undici"
// undici's documented entry sets the global dispatcher, which Node's own `fetch` would then use. These files do not.
import buildConnector from "undici/lib/core/connect.js"
import Client from "undici/lib/dispatcher/client.js"
import * as HttpClient from "#http/HttpClient"
import { scopedLayer } from "#runtime/scopes.js"
import type { DurationInput } from "#runtime/time.js"
import { ADDRESS, checkOptions, countSetting, having, type Kinds, millisSetting, OBJECT } from "../../settings.js"
import { bareHost } from "../../wire/urls/url.js"
import { describe, idOf } from "../../wire/values/identities.js"
import { makeClient } from "./client.js"
import { Pool } from "./pool.js"
import { readProxyOption } from "./proxies.js"
import { tunnelConnector } from "./tunnel.js"

/** Each version of undici has its own types, which do not fit those of another. */
interface AnyDispatcher {
  dispatch(options: never, handler: never): boolean
}

/** Options of the Node transport. */
export interface Options {
  /** The most sockets to one origin. Further requests wait for one, and an open stream holds one. Default: 128. */
  readonly connections?: number | undefined
  /** How long an idle socket is kept, unless the server says otherwise. Default: 4 seconds. */
  readonly keepAliveTimeout?: DurationInput | undefined
  /** How long opening a connection may take. Default: 10 seconds. */
  readonly connectTimeout?: DurationInput | undefined
  /** Node's TLS options, such as `ca`, `cert` and `key`, for the servers that are called. Default: Node's own. */
  readonly tls?: Omit<ConnectionOptions, "host" | "port" | "path" | "socket" | "timeout"> | undefined
  /**
   * The URL of an HTTP proxy, with any user and password. `"env"` reads `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY`.
   * Default: no proxy.
   *
   * It reads them when the layer is made, and prefers their lower-case names. An entry of `NO_PROXY` is `*`, a domain
   * with its subdomains, an address or a subnet, and may have a port. Only `https:` URLs use a CONNECT tunnel. Each
   * call to an `http:` URL has a connection of its own, since some proxies close theirs without notice.
   */
  readonly proxy?: string | URL | undefined
  /** A Unix socket that takes every request. The URL then gives only the scheme, the `host` header and the path. */
  readonly socketPath?: string | undefined
  /**
   * A dispatcher of undici 7 or 8 to use instead of the transport's own pool. No other option may be given with it, and the
   * transport never closes it.
   *
   * undici then chooses the async context of a request that has waited for a socket.
   */
  readonly dispatcher?: Dispatcher | AnyDispatcher | undefined
}

const KINDS: Kinds<Options> = {
  connections: undefined,
  keepAliveTimeout: undefined,
  connectTimeout: undefined,
  tls: OBJECT,
  proxy: ['an http or https URL, or "env"', ADDRESS[1]],
  socketPath: ["the path of a Unix socket", (value) => typeof value === "string" && value !== ""],
  dispatcher: having("a dispatcher of undici, such as its Agent. An agent of node:http does not fit", "dispatch"),
}

// These decide which servers are trusted and how the connection is encrypted. Any other may say who is calling.
const ANONYMOUS_TLS =
  /^(ca|crl|rejectUnauthorized|checkServerIdentity|allowPartialTrustChain|ciphers|ecdhCurve|sigalgs|(min|max)Version|secure(Options|Protocol)|ALPNProtocols)$/

const proxyVariables = (): Array<unknown> => {
  const variables = Object.entries(process.env).filter(([name, value]) => value && /^(https?|no)_proxy$/i.test(name))
  return variables.some(([name]) => /^http/i.test(name)) ? variables.sort() : []
}

/** The same text for transports that a server cannot tell apart, in any process where the options are plain data. */
const scopeOf = ({ tls, proxy, socketPath, dispatcher }: Options): string | undefined => {
  const known = [
    ...Object.entries(tls ?? {})
      .filter(([name, value]) => value !== undefined && !ANONYMOUS_TLS.test(name))
      .sort(([one], [other]) => (one < other ? -1 : 1)),
    ...(proxy === "env" ? proxyVariables() : proxy ? [String(proxy)] : []),
    ...(dispatcher ? [idOf(dispatcher)] : []),
  ]
  if (known.length === 0) return socketPath
  return createHash("sha256")
    .update(JSON.stringify(describe([socketPath, known])))
    .digest("hex")
}

/** Checks the options, and gives the effect that makes a pool and closes it with its scope. */
const scopedPool = (options: Options): Effect.Effect<Pool, never, Scope.Scope> => {
  const { connections = 128, keepAliveTimeout = 4000, connectTimeout = 10_000, tls, socketPath } = options
  const limit = countSetting("connections", connections, 1)
  const keepAlive = { keepAliveTimeout: millisSetting("keepAliveTimeout", keepAliveTimeout) }
  const timeout = millisSetting("connectTimeout", connectTimeout)
  if (socketPath && options.proxy) throw new TypeError("socketPath and proxy cannot be used together")
  const proxyFor = readProxyOption(options.proxy)

  return Effect.suspend(() => {
    const pending = new Set<ClientRequest>()
    const connect = buildConnector({ ...tls, timeout, ...(socketPath && { socketPath }) })
    const pool = new Pool(limit, (address) => {
      const origin = new URL(address)
      const proxy = proxyFor(origin)
      if (!proxy) return { dispatcher: new Client(origin, { ...keepAlive, connect }) }
      if (origin.protocol === "http:") {
        const servername = isIP(bareHost(proxy.url)) ? "" : proxy.url.hostname
        const direct = buildConnector({ timeout })
        const toProxy: typeof direct = (target, done) => direct({ ...target, servername }, done)
        // Tinyproxy closes a connection after each reply and does not say so, which would lose the next request.
        return { dispatcher: new Client(proxy.url, { pipelining: 0, connect: toProxy }), viaProxy: proxy }
      }
      const tunnel = tunnelConnector({ proxy, origin, secure: connect, timeout, pending })
      return { dispatcher: new Client(origin, { ...keepAlive, connect: tunnel }) }
    })
    const close = (): Promise<unknown> => {
      for (const request of pending) request.destroy()
      return pool.destroy()
    }
    return Effect.as(
      Effect.addFinalizer(() => Effect.promise(close)),
      pool,
    )
  })
}

/**
 * An `HttpClient` on undici, for any Effect code. It keeps connections alive, streams both ways and decompresses.
 * Closing its scope closes its sockets. Redirects are left to the service, or to `HttpClient.followRedirects`.
 *
 * MSW and nock do not see its requests.
 *
 * @example
 * PromiseClient.make(api, { baseUrl, httpClient: NodeTransport.layer() })
 */
export const layer = (given: Options = {}): Layer.Layer<HttpClient.HttpClient> => {
  checkOptions("NodeTransport", given, KINDS)
  const { dispatcher, ...options } = given
  if (dispatcher) {
    const [other] = Object.entries(options).find(([, value]) => value !== undefined) ?? []
    if (other) throw new TypeError(`${other} has no effect on a dispatcher of your own: set it there`)
    // Versions 7 and 8 take the same options and handler.
    const source = { acquire: () => ({ dispatcher: dispatcher as Dispatcher, release: () => {} }) }
    return Layer.succeed(HttpClient.HttpClient, makeClient(source, scopeOf(given)))
  }
  const scope = scopeOf(options)
  const client = Effect.map(scopedPool(options), (pool) => makeClient(pool, scope))
  return scopedLayer(HttpClient.HttpClient, client)
}
