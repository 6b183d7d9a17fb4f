import * as Effect from "effect/Effect"
import type { Middleware } from "../../call/call.js"
import { attempt } from "../../runtime/lift.js"
import { checkOptions, FUNCTION } from "../../settings.js"
import { fullUrl } from "../../transport/outgoing.js"
import { redactUrl } from "../../wire/urls/url.js"
import { passing } from "../policy.js"
import { type Outcome, reporting } from "./outcome.js"

interface Details extends Outcome {
  readonly id: string
  readonly target: string
  readonly method: string
  /** With its query values replaced by `REDACTED`. */
  readonly url: string
}

/** Options of `logging`. */
export interface LoggingOptions {
  /** Takes each line, as `console.log` would. Default: Effect's logger, at `Info`, or `Warning` for a failure. */
  readonly log?: ((line: string, details: Details) => unknown) | undefined
}

const logWithEffect = (line: string, { id, target, errorType }: Details): Effect.Effect<void> =>
  Effect.annotateLogs(errorType ? Effect.logWarning(line) : Effect.logInfo(line), { call: id, target })

/** Logs a line when an exchange ends, such as `GET https://shop.example/items/1 200 in 12 ms`. */
export const logging = (options: LoggingOptions = {}): Middleware => {
  checkOptions("logging", options, { log: ["a function, such as console.log", FUNCTION[1]] })
  const { log = logWithEffect } = options
  return passing((request, next, { id, target }) =>
    reporting(next(request), ({ isCancelled: _, ...outcome }) => {
      const [{ method }, url] = [request, redactUrl(fullUrl(request))]
      const line = `${method} ${url} ${outcome.status ?? outcome.errorType} in ${Math.round(outcome.millis)} ms`
      return attempt(() => {
        const result = log(line, { id, target, method, url, ...outcome })
        // The call does not wait for a line to be shipped.
        return result instanceof Promise ? void result.catch(console.error) : result
      })
    }),
  )
}
