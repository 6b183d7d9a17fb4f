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
   * @example
   * httpClient: NodeTransport.layer()
   */
  readonly httpClient?: ClientSource | undefined
  /**
   * A function that is called as `(url, init)` to send each request. It gets a relative URL as it is. Default: the
   * global `fetch`.
   */
  readonly fetch?: Fetch | undefined
  /** More options for `fetch`, such as `{ credentials: "include" }`, or the `next` option of Next.js. Default: none. */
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
