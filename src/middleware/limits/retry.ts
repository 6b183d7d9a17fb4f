import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { backoff, stepsOf } from "#middleware/schedules.js"
import { catchCause } from "#runtime/causes.js"
import type { DurationInput } from "#runtime/time.js"
import type { AnyMethod } from "../../api/definition.js"
import type { Call, Middleware, Next } from "../../call/call.js"
import { faultOfError, faultOfReply, isOutage, pauseAfter } from "../../call/fault.js"
import type { RawReply } from "../../call/reply.js"
import { RequestError } from "../../errors.js"
import { attempt } from "../../runtime/lift.js"
import { arrayOf, checkOptions, countSetting, FUNCTION, millisSetting } from "../../settings.js"
import { isReplayable } from "../../transport/outgoing.js"
import { isIdempotent, isSafe, toMethod } from "../../wire/http/methods.js"
import { DEFAULT_MAX_RETRY_AFTER } from "../../wire/http/pauses.js"
import { uuid } from "../../wire/values/uuid.js"
import { passing } from "../policy.js"
import { beginWait, waiting } from "../waits.js"

type Request = HttpClientRequest.HttpClientRequest

/** How an attempt has ended: with a reply of any status, or with an error. */
type Attempted =
  { readonly reply: RawReply; readonly error: undefined } | { readonly reply: undefined; readonly error: RequestError }

/** Options of `retry`. */
export interface RetryOptions {
  /** The most retries after the first attempt. Default: 3, or as many as `schedule` allows. */
  readonly times?: number | undefined
  /**
   * The delays between attempts. Its input is the reply or the error. Default: the first delay is 200 ms, and each
   * later one doubles, up to 10 seconds. Each is shortened at random by up to half.
   *
   * @example
   * schedule: Schedule.spaced("1 second")
   */
  readonly schedule?: Schedule.Schedule<unknown, RawReply | RequestError> | undefined
  /** The statuses to retry. A 403 that asks for a pause counts as a 429. Default: 408, 429, 500, 502, 503 and 504. */
  readonly statuses?: ReadonlyArray<number> | undefined
  /** The methods that may be repeated without an idempotency key. Default: PUT, DELETE, and reads such as GET. */
  readonly methods?: ReadonlyArray<AnyMethod> | undefined
  /**
   * With `true`, each write gets a random `Idempotency-Key` header, and so may be repeated. A string names another
   * header for the key. Default: `false`.
   */
  readonly idempotencyKey?: boolean | string | undefined
  /** If the server asks for a longer pause than this, the call fails at once. Default: 60 seconds. */
  readonly maxRetryAfter?: DurationInput | undefined
  /**
   * Decides whether to repeat an attempt, or gives `undefined` for the usual rule. A write or a stream that may not be
   * repeated never is. Default: the usual rule.
   *
   * @example
   * when: ({ reply }) => (reply?.status === 409 ? true : undefined)
   */
  readonly when?:
    | ((outcome: Attempted, call: Call) => boolean | undefined | PromiseLike<boolean | undefined>)
    | undefined
  /**
   * Is told of each attempt that will be repeated: its number, counted from 1, and the `delay` in milliseconds. What it
   * throws is only logged. Default: none.
   */
  readonly onRetry?:
    | ((retry: Attempted & { readonly attempt: number; readonly delay: number }, call: Call) => unknown)
    | undefined
}

type Step = ReturnType<typeof stepsOf<RawReply | RequestError>>

/**
 * Repeats a call after a transport failure, a timeout or one of `statuses`, if it is safe to repeat. It obeys
 * `Retry-After`. Each attempt has its own `timeout`, and a streamed request body is never sent twice.
 *
 * It does not repeat a vetoed call. It reads a pause from the same headers as `rateLimit`.
 *
 * @example
 * Middleware.retry({ times: 5, idempotencyKey: true })
 */
export const retry = (options: RetryOptions = {}): Middleware => {
  checkOptions("retry", options, {
    times: undefined,
    schedule: ['a Schedule of Effect, such as Schedule.spaced("1 second")', Schedule.isSchedule],
    statuses: arrayOf("number"),
    methods: [
      'an array of methods in upper case, such as ["POST"]',
      (value) => Array.isArray(value) && value.every((each) => toMethod(each) === each),
    ],
    idempotencyKey: [
      "true, or the name of a header",
      (value) => typeof value === "boolean" || typeof value === "string",
    ],
    maxRetryAfter: undefined,
    when: FUNCTION,
    onRetry: FUNCTION,
  })
  const {
    schedule = backoff(200, 10_000),
    statuses = [408, 429, 500, 502, 503, 504],
    methods,
    idempotencyKey,
    when,
    onRetry,
  } = options
  const times = countSetting("times", options.times ?? (options.schedule ? Number.POSITIVE_INFINITY : 3), 0)
  const cap = millisSetting("maxRetryAfter", options.maxRetryAfter ?? DEFAULT_MAX_RETRY_AFTER)
  const keyHeader = typeof idempotencyKey === "string" ? idempotencyKey.toLowerCase() : "idempotency-key"

  const isTransient = ({ reply, error }: Attempted): boolean =>
    reply
      ? statuses.includes(reply.status) || (statuses.includes(429) && faultOfReply(reply) === "quota")
      : isOutage(faultOfError(error))

  /** Waits for the next attempt, or gives `false` if there is to be none. */
  const pause = Effect.fnUntraced(function* (outcome: Attempted, number: number, step: Step, call: Call) {
    const verdict = when && (yield* attempt(() => when(outcome, call)))
    if (!(verdict ?? isTransient(outcome)) || call.context?.().service.shutdown?.closing.hasEnded) return false
    const failed = outcome.reply ?? outcome.error
    const now = yield* Clock.currentTimeMillis
    const asked = pauseAfter(failed, now)
    const scheduled = yield* step(now, failed)
    if (scheduled === undefined || (asked ?? 0) > cap) return false
    outcome.reply?.close?.()
    const delay = asked ?? scheduled
    if (onRetry) {
      const telling = attempt(() => onRetry({ ...outcome, attempt: number, delay }, call))
      yield* catchCause(telling, (cause) => Effect.logError(`${call.target}: onRetry failed`, cause))
    }
    beginWait(call)
    yield* waiting(call, Effect.sleep(delay))
    return true
  })

  /** Makes the attempt of that `number`, and any that follow. */
  const send = (request: Request, next: Next, call: Call, number: number, started?: Step): ReturnType<Next> => {
    if (number > times) return next(request)
    const after = (outcome: Attempted, result: ReturnType<Next>): ReturnType<Next> => {
      if (!when && !isTransient(outcome)) return result
      const step = started ?? stepsOf(schedule)
      return Effect.flatMap(pause(outcome, number, step, call), (isRepeated) =>
        isRepeated ? send(request, next, call, number + 1, step) : result,
      ) as ReturnType<Next> // `Next` does not name what the app's own code throws
    }
    return Effect.matchEffect(next(request), {
      onSuccess: (reply) => after({ reply, error: undefined }, Effect.succeed(reply)),
      onFailure: (error) =>
        error instanceof RequestError ? after({ reply: undefined, error }, Effect.fail(error)) : Effect.fail(error),
    })
  }

  return passing((given, next, call) =>
    Effect.suspend(() => {
      const needsKey = idempotencyKey && !isSafe(given.method) && !given.headers[keyHeader]
      const request = needsKey ? HttpClientRequest.setHeader(given, keyHeader, uuid()) : given
      const allowed = request.headers[keyHeader] || (methods?.includes(request.method) ?? isIdempotent(request.method))
      return allowed && isReplayable(request) ? send(request, next, call, 1) : next(request)
    }),
  )
}
