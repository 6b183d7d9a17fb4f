import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { catchCause, findError } from "#runtime/causes.js"
import { withFiber } from "#runtime/fibers.js"
import type { Middleware } from "../../call/call.js"
import { passing } from "../../middleware/policy.js"
import { chainOf, defer } from "../../middleware/stages.js"
import { stopwatchOf } from "../../runtime/cancelling/timers.js"
import { List } from "../../runtime/list.js"
import { arrayOf, checkOptions, countSetting } from "../../settings.js"
import { type Exchange, entryOf } from "./entry.js"
import type { Entry, Recording } from "./recording.js"

export type { Recording }

/** Options of `recorder`. */
export interface Options {
  /** How many attempts to keep. The oldest are dropped. Default: 1,000. */
  readonly limit?: number | undefined
  /**
   * More names of headers, query parameters and fields whose text reads `REDACTED`, in any case. Default: none.
   *
   * Hyphens and underscores make no difference. Without being listed, these read `REDACTED` too:
   *
   * - What auth middleware has added, under any name, and any `Redacted` value of the call.
   * - A name that has a word such as `password`, `token`, `secret` or `auth`, or ends in `key` or `session`. All the
   *   text inside such a field is replaced. A name that only describes a secret, such as `token_type`, is left alone.
   *   Fields are found in JSON, forms, multipart bodies, XML and YAML.
   * - Such a value of the request, wherever the server repeats it, unless it has under four characters.
   *
   * Each entry is searched by itself, so a value stays where another entry has it under a harmless name.
   */
  readonly redact?: ReadonlyArray<string> | undefined
}

/** The latest attempts of the clients that use its `middleware`. */
export interface Recorder {
  /** Records each request as it is sent, wherever it stands in the list. */
  readonly middleware: Middleware
  /** The attempts that have ended. `JSON.stringify(recorder)` gives the text of a HAR file. */
  readonly toJSON: () => Recording
}

/** The version is that of what a recorder writes, and not that of the package. */
const CREATOR = { name: "effect-request-service", version: "1" }

/**
 * Records traffic as HAR 1.2, which a browser's tools open and the `learn` command reads. A recording has no cookie and no
 * credential, and text under a name that is usual for a secret reads `REDACTED`. A body is kept if it is no larger than
 * 1 MB and is no stream.
 *
 * An attempt that failed has its reason in `response._error`. One that was redirected has its last reply, and that
 * reply's URL in `response._url`. A reply from the cache and a request for an OAuth 2 token are not recorded. Nor is a
 * header that the transport adds. A call waits while its bodies are searched for secrets. If that fails, it is logged
 * and the call goes on.
 *
 * @example
 * const recorder = Har.recorder({ redact: ["pin"] })
 * const shop = PromiseClient.make(api, { baseUrl, middleware: [Middleware.retry(), recorder.middleware] })
 * await writeFile("traffic.har", JSON.stringify(recorder))
 */
export const recorder = (options: Options = {}): Recorder => {
  checkOptions("Har.recorder", options, { limit: undefined, redact: arrayOf("string") })
  const limit = countSetting("limit", options.limit ?? 1000, 1)
  const redact = [...(options.redact ?? [])]
  /** As JSON, since a part of a text could keep the whole of it in memory, secrets and all. */
  const kept = new List<{ readonly number: number; readonly json: string }>()
  let count = 0

  const keep = (number: number, exchange: Exchange): void => {
    kept.push({ number, json: JSON.stringify(entryOf(exchange, redact)) })
    if (kept.length > limit) kept.shift()
  }

  const record: Middleware = (request, next, call) =>
    Effect.flatMap(Clock.currentTimeMillis, (start) =>
      withFiber((fiber) => {
        const now = stopwatchOf(fiber)
        const [number, began] = [count++, now()]
        return Effect.onExit(next(request), (exit) => {
          const reply = exit._tag === "Success" ? exit.value : undefined
          const error = exit._tag === "Failure" ? Option.getOrUndefined(findError(exit.cause)) : undefined
          const millis = Math.round((now() - began) * 100) / 100
          return catchCause(
            Effect.sync(() => keep(number, { call, request, reply, error, start, millis })),
            // The cause may quote what was being recorded.
            () => Effect.logError("An attempt could not be recorded"),
          )
        })
      }),
    )

  return {
    middleware: passing((request, next, call) =>
      chainOf(call) ? defer("record", record, next, call)(request) : record(request, next, call),
    ),
    toJSON: () => {
      const entries = [...kept].sort((a, b) => a.number - b.number).map(({ json }): Entry => JSON.parse(json))
      return { log: { version: "1.2", creator: { ...CREATOR }, entries } }
    },
  }
}
