/** Checks the options that a service and a fetcher have in common. */
import { ADDRESS, checkOptions, having, type Kinds } from "../settings.js"
import type { RequestOptions } from "./routes.js"

export const REQUEST_OPTIONS: Kinds<RequestOptions> = {
  baseUrl: ADDRESS,
  defaultHeaders: [
    "an object. To work headers out for each call, use the hook updateRequest",
    (value) => typeof value === "object",
  ],
  timeout: undefined,
  idleTimeout: undefined,
  cookieJar: having(
    "an object with getCookieString and setCookie, such as tough-cookie's CookieJar",
    "getCookieString",
    "setCookie",
  ),
  maxResponseBytes: undefined,
  maxRedirects: undefined,
  allowedOrigins: ["an array of origins", Array.isArray],
}

// What other clients call these options.
const OTHER_NAMES = { baseURL: "baseUrl", prefixUrl: "baseUrl", headers: "defaultHeaders" }

export const checkServiceOptions = <Options extends object>(
  owner: string,
  options: Options,
  kinds: Kinds<NoInfer<Options>>,
): void => {
  for (const [theirs, ours] of Object.entries(OTHER_NAMES))
    if (theirs in Object(options)) throw new TypeError(`There is no option ${theirs}. It is ${ours}`)
  checkOptions(owner, options, kinds)
}
