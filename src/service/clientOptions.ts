/** The options of a `PromiseClient`, and how a derived client's are laid over its parent's. */
import { HTTP_CLIENT, REQUEST_INIT } from "../call/misuse.js"
import type { ClientSource } from "../call/options.js"
import { toFields } from "../call/parts.js"
import { FUNCTION } from "../settings.js"
import type { Fetch } from "../transport/fetch.js"
import type { FetchOptions } from "../transport/outgoing.js"
import { checkServiceOptions, SERVICE_OPTIONS, type ServiceOptions } from "./options.js"
import { overlay } from "./runHooks.js"
import { type Extensions, findBadExtension } from "./steps.js"

/** The way out to the network. */
export interface TransportOptions {
  /** Default: `fetch`. A layer is built once, and closed by `dispose`. */
  readonly httpClient?: ClientSource | undefined
  /** Called as `(url, init)` in place of the global `fetch`. It gets a relative URL as it is. */
  readonly fetch?: Fetch | undefined
  /** More options for `fetch`, such as `credentials`, or Next's `next`. */
  readonly requestInit?: FetchOptions | undefined
}

export type ClientOptions = ServiceOptions & Extensions & TransportOptions

/** The property under which a client holds its base URL, with no credentials or query. */
export const BaseUrlId: unique symbol = Symbol.for("effect-request-service/BaseUrl")

const KINDS = { ...SERVICE_OPTIONS, httpClient: HTTP_CLIENT, fetch: FUNCTION, requestInit: REQUEST_INIT }

const byLowerCase = (headers: unknown): Array<[string, unknown]> =>
  Object.entries(toFields(headers)).flatMap(([name, value]) =>
    value === undefined ? [] : [[name.toLowerCase(), value]],
  )

/** Checks `given`, and lays it over `inherited`. Headers merge, middleware adds up, and a hook replaces that of its name. */
export const settleOptions = (given: ClientOptions, inherited: ClientOptions = {}): ClientOptions => {
  checkServiceOptions("a client", given, KINDS)
  const problem = findBadExtension(given)
  if (problem) throw new TypeError(problem)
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
    middleware: [...(inherited.middleware ?? []), ...(given.middleware ?? [])],
  }
}
