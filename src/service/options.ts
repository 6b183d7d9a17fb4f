import type { RequestOptions } from "../call/routes.js"
import type { Options as QueueOptions, RequestQueue } from "../queue/queue.js"
import type { ReplyOptions } from "../response/processor.js"
import { REPLY_OPTIONS } from "../response/processor.js"
import { ADDRESS, checkOptions, having, type Kinds, OBJECT } from "../settings.js"
import type { Extensions } from "./steps.js"

/** The options of a service, other than its hooks and middleware. */
export interface ServiceOptions extends RequestOptions, ReplyOptions {
  /** The options of the service's own queue, or a queue that several services share. */
  readonly queue?: QueueOptions | RequestQueue | undefined
}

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

export const SERVICE_OPTIONS: Kinds<ServiceOptions & Extensions> = {
  ...REQUEST_OPTIONS,
  ...REPLY_OPTIONS,
  queue: ["an object, such as { concurrency: 8 }", OBJECT[1]],
  hooks: OBJECT,
  middleware: undefined,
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
