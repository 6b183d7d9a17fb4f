/** The options of a `PromiseClient`, and how a derived client's are laid over its parent's. */

import { inherit } from "../call/chain.js"
import { HTTP_CLIENT, REQUEST_INIT } from "../call/misuse.js"
import type { ClientSource } from "../call/options.js"
import { toFields } from "../call/parts.js"
import type { Extensions } from "../pipeline/context.js"
import { overlay } from "../pipeline/hooks.js"
import { FUNCTION } from "../settings.js"
import type { Fetch } from "../transport/fetch/client.js"
import type { FetchOptions } from "../transport/outgoing.js"
import { checkService, type ServiceOptions } from "./serviceOptions.js"

/** How a client sends its requests. */
export interface TransportOptions {
  /**
   * An `HttpClient` to send requests with, or a layer that makes one. A layer is built once, and closed by `dispose`.
   * Default: `fetch`.
   *
   * A fetch client that is wrapped by `HttpClient.transform` or its like follows redirects itself, and then drops only
   * `Authorization` and cookies. Give it `redirect: "manual"` in `FetchHttpClient.RequestInit`.
   * `NodeHttpClient.layerUndici` drops the server's `statusText`, so the usual phrase stands in.
   *
   * @example
   * httpClient: NodeTransport.layer()
   */
  readonly httpClient?: ClientSource | undefined
  /**
   * A function that is called as `(url, init)` to send each request. It gets a relative URL as it is. Default: the
   * global `fetch`.
   *
   * Do not pass the global `fetch` itself. The client would keep that function, and miss the one that Next.js or MSW
   * installs later. If your function makes a new `Response` from the real one, remove its `content-encoding`. Otherwise
   * a body that is itself a compressed file is decompressed twice.
   *
   * Node's `fetch` hides that a reply in gzip or Brotli, and sometimes in zstd, was cut short. On Node 24 it can also
   * drop every zstd frame after the first.
   */
  readonly fetch?: Fetch | undefined
  /**
   * More options for `fetch`, such as `{ credentials: "include" }`, or the `next` option of Next.js. Default: none.
   *
   * Every key reaches `fetch`, even one that the standard lacks. Its `headers` count as default headers, and it may not
   * hold `method`, `body` or `signal`. Neither this nor `fetch` can be used with `httpClient`.
   */
  readonly requestInit?: FetchOptions | undefined
}

export type ClientOptions = ServiceOptions & Extensions & TransportOptions

/** The property under which a client holds the function that gives each target's route. */
export const RoutesId: unique symbol = Symbol.for("effect-request-service/Routes")

const byLowerCase = (headers: unknown): Array<[string, unknown]> =>
  Object.entries(toFields(headers)).flatMap(([name, value]) =>
    value === undefined ? [] : [[name.toLowerCase(), value]],
  )

/** Checks `given`, and lays it over `inherited`. Headers merge, middleware adds up, and a hook replaces that of its name. */
export const settleOptions = (given: ClientOptions, inherited: ClientOptions = {}): ClientOptions => {
  checkService("a client", given, { httpClient: HTTP_CLIENT, fetch: FUNCTION, requestInit: REQUEST_INIT })
  const { headers, ...init }: RequestInit = given.requestInit ?? {}
  const httpClient = given.httpClient ?? (given.fetch ? undefined : inherited.httpClient)
  if (httpClient && (given.fetch || given.requestInit))
    throw new TypeError(
      `${given.fetch ? "fetch" : "requestInit"} cannot be used beside httpClient, which replaces fetch`,
    )
  return {
    ...inherited,
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
    httpClient,
    fetch: httpClient ? undefined : (given.fetch ?? inherited.fetch),
    requestInit: httpClient ? undefined : { ...inherited.requestInit, ...init },
    defaultHeaders: Object.fromEntries(
      [inherited.defaultHeaders, headers, given.defaultHeaders].flatMap(byLowerCase),
    ) as ClientOptions["defaultHeaders"],
    hooks: overlay(inherited.hooks ?? {}, given.hooks),
    middleware: inherit(inherited.middleware, given.middleware),
  }
}
