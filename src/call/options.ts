import type { DurationInput } from "#runtime/time.js"
import type { AnyMethod, Method, OnMismatch } from "../api/definition.js"
import type { Mode } from "../queue/events.js"
import type { ClientSource } from "../transport/connection.js"
import type { Progress } from "../transport/outgoing.js"

export type { ClientSource }

/** What one call can change about its exchange. */
export interface ExchangeOptions {
  /** Replaces the endpoint's method. */
  readonly method?: AnyMethod | Lowercase<Method> | undefined
  /** Replaces the endpoint's path. It is joined to the base URL, and its placeholders are filled. */
  readonly path?: string | undefined
  /** Replaces the whole URL. It must be on the base URL's origin, or on one of `allowedOrigins`. */
  readonly url?: string | URL | undefined
  /**
   * The time that each attempt may take, from sending to the last byte, such as `5000` or `"5 seconds"`. Waiting in the
   * queue does not count. Default: the endpoint's, or else the service's, which is 30 seconds.
   */
  readonly timeout?: DurationInput | undefined
  /**
   * The longest time in which no byte may move, either way. Default: the stream's, the endpoint's or the service's
   * setting.
   */
  readonly idleTimeout?: DurationInput | undefined
  /** The `HttpClient` for this call alone. A layer is built for each attempt. Default: the service's client. */
  readonly httpClient?: ClientSource | undefined
  /**
   * Cancels the call, which then fails with the reason `Aborted`.
   *
   * @example
   * signal: AbortSignal.timeout(5000) // limits the whole call, with its waiting and its retries
   */
  readonly signal?: AbortSignal | null | undefined
  /**
   * Called as the request's body is sent, with the bytes so far and the total if that is known.
   *
   * An upload is reported piece by piece if it uses `NodeTransport`, is a stream, or has an `idleTimeout` on a server
   * runtime. Any other upload is reported once, when the reply begins.
   */
  readonly onUploadProgress?: ((progress: Progress) => void) | undefined
  /**
   * Called as the reply's body arrives, with the bytes so far and the total if that is known.
   *
   * A compressed body has no total. A call with this option waits for the revalidation of a cached reply.
   */
  readonly onDownloadProgress?: ((progress: Progress) => void) | undefined
}

/** The options of a call, other than its hooks and middleware. */
export interface SendOptions extends ExchangeOptions {
  /**
   * `"parallel"` starts when the queue has a free permit, and `"pending"` when every earlier call has ended.
   * Default: the endpoint's mode, or else the queue's, which is `"parallel"`.
   */
  readonly mode?: Mode | undefined
  /**
   * Of the calls that could start, the one with the highest priority goes first. Equals go in order. Default: 0.
   *
   * It matters only while calls wait, in the queue or for a `rateLimit`. Low priorities wait while higher ones keep
   * coming. A request that `dedupe` shares keeps the priority of the call that started it.
   */
  readonly priority?: number | undefined
  /** Whether the auth middleware sends credentials with this call. Default: the endpoint's setting, or else the service's. */
  readonly secure?: boolean | undefined
  /**
   * With `"keep"`, a reply that does not fit its schema succeeds, and has `issues`. Default: the endpoint's setting, or
   * else the service's, which is `"fail"`.
   */
  readonly onMismatch?: OnMismatch | undefined
  /** Anything of the caller's own. Hooks and middleware get it as `call.meta`. */
  readonly meta?: Readonly<Record<string, unknown>> | undefined
}

/** The forms in which a call can ask for a body as it is. */
export type ResponseType = "text" | "bytes" | "stream"

/** The option that changes the type of a call's reply. */
export interface WithResponseType<Type extends ResponseType | undefined> {
  /**
   * Gives the body as text, as bytes or as a stream of bytes, and skips its schema. Default: the body is parsed and checked.
   *
   * Do not pass a value that may be `undefined`. Without `exactOptionalPropertyTypes`, TypeScript types the body as if
   * the option were set.
   *
   * @example
   * await shop.send("GET /report", { headers: { accept: "text/csv" } }, { responseType: "text" })
   */
  readonly responseType?: Type
}

/** The input may be left out when nothing in it is required. */
export type Arguments<Input, Options> =
  Record<never, never> extends Input ? [input?: Input, options?: Options] : [input: Input, options?: Options]

/**
 * The first signature of `send`, which no call fits. Without it, the compiler would say of a wrong target with no input
 * only "Expected 2-3 arguments".
 */
export type WrongTarget<Targets, Result> = <const Key extends string>(
  target: Key extends never
    ? Key
    : string extends Key
      ? Targets
      : Key extends Targets
        ? { "This target needs an input, such as { params }": Key }
        : { "There is no such target": Key },
) => Result

/** The options of a call that has no hooks or middleware of its own. It lists those two so that the editor suggests them. */
export interface PlainOptions<Type extends ResponseType | undefined> extends SendOptions, WithResponseType<Type> {
  /** Hooks for this call alone. Each replaces the service's hook of that name. */
  readonly hooks?: object | undefined
  /** Middleware for this call alone, which runs inside the service's. */
  readonly middleware?: ReadonlyArray<object> | undefined
}

/**
 * Only the options for hooks and middleware mention the API, which a hover or an error would print whole. So `Full` is
 * used only when the names of a call's options, `Keys`, include one of those. The last branch is never taken: the
 * compiler infers `Keys` from it.
 */
export type OptionsWith<Keys extends PropertyKey, Plain, Full> = [Keys] extends [unknown]
  ? [Keys & ("hooks" | "middleware")] extends [never]
    ? Plain
    : Full
  : Full | Record<Keys, never>
