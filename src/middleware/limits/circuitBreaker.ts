import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { makeLocal, readLocal, withLocal } from "#runtime/locals.js"
import type { DurationInput } from "#runtime/time.js"
import type { Call, Middleware, Next } from "../../call/call.js"
import { blame, faultOfError, faultOfReply } from "../../call/fault.js"
import { RequestError } from "../../errors.js"
import { withLifetime } from "../../runtime/cancelling/fibers.js"
import { onWorkerd } from "../../runtime/platform.js"
import { checkOptions, countSetting, millisSetting } from "../../settings.js"
import { isAbsolute } from "../../wire/urls/url.js"
import { serverOf } from "../../wire/values/identities.js"
import { LruMap } from "../lru.js"
import { afterSharing, isLast, policy } from "../policy.js"
import { defer } from "../stages.js"

/** Options of `circuitBreaker`. */
export interface CircuitBreakerOptions {
  /**
   * How many transport failures, timeouts or 5xx replies in a row open an origin's circuit. Default: 5.
   *
   * Any other reply resets the count. A fault elsewhere does not count, such as one in an upload's own stream, at a
   * token endpoint or at a redirect's destination.
   */
  readonly failures?: number | undefined
  /** How long calls are vetoed before one may try again. Default: 30 seconds. */
  readonly cooldown?: DurationInput | undefined
}

/** The one call that may find out whether an origin is back. */
interface Trial {
  readonly began: number
}

interface Closed {
  readonly state: "closed"
  failures: number
}

interface Open {
  readonly state: "open"
  readonly until: number
  trial: Trial | undefined
}

/** Each change of state makes a new object, by which a call can tell that the state it began in has passed. */
type Circuit = Closed | Open

type Exchange = ReturnType<Next>

const MAX_ORIGINS = 1000

/** The `pause` is what is left of the cooldown. There is none during a trial. */
const veto = (target: string, origin: string, pause?: number): Exchange => {
  const outlook = pause ? `will try again in ${Math.ceil(pause / 1000)} s` : "another call is trying it now"
  const detail = `the circuit breaker for ${isAbsolute(origin) ? origin : "this service"} is open, and ${outlook}`
  return Effect.fail(blame(new RequestError({ target, reason: "Vetoed", detail }), { fault: "policy", pause }))
}

/**
 * Stops calling an origin that is down. After `failures` transport failures, timeouts or 5xx replies in a row, its
 * calls fail with `Vetoed` for `cooldown`. Then one call tries, and its outcome closes the circuit or opens it again.
 * Services that are given the same middleware share its circuits.
 *
 * It keeps the circuits of the last 1,000 origins. Requests that were sent before a circuit opened go on, uncounted.
 * While the trial call runs, other calls are vetoed, except those that its `beforeFire` or inner middleware make. If
 * the trial is cancelled, the next call takes its place. On Cloudflare Workers, that also happens once the trial has
 * lasted a whole cooldown.
 *
 * @example
 * Middleware.circuitBreaker({ failures: 3, cooldown: "10 seconds" })
 */
export const circuitBreaker = (options: CircuitBreakerOptions = {}): Middleware => {
  checkOptions("circuitBreaker", options, { failures: undefined, cooldown: undefined })
  const failures = countSetting("failures", options.failures ?? 5, 1)
  const cooldown = millisSetting("cooldown", options.cooldown ?? 30_000)
  const circuits = new LruMap<Circuit>(MAX_ORIGINS)
  const currentTrial = makeLocal<Trial | undefined>(undefined)

  const close = (origin: string): Circuit => {
    const circuit: Circuit = { state: "closed", failures: 0 }
    circuits.set(origin, circuit)
    return circuit
  }

  /** Runs the exchange and counts its outcome, unless the circuit has opened or closed meanwhile. */
  const counted = (exchange: Exchange, origin: string, circuit: Circuit, call: Call): Exchange => {
    const count = (failed: boolean): Effect.Effect<void> =>
      Effect.map(Clock.currentTimeMillis, (now) => {
        if (circuits.get(origin) !== circuit) return
        if (circuit.state === "closed") circuit.failures = failed ? circuit.failures + 1 : 0
        if (circuit.state === "closed" && circuit.failures < failures) return
        if (failed) circuits.set(origin, { state: "open", until: now + cooldown, trial: undefined })
        else close(origin)
      })
    return exchange.pipe(
      Effect.tapError((error) => (faultOfError(error, call.context?.()) === "server" ? count(true) : Effect.void)),
      Effect.tap((reply) => (reply.joined ? Effect.void : count(faultOfReply(reply) === "server"))),
    )
  }

  /** Runs `exchange` as the trial, or `refuse` if there is one already. A trial with no outcome leaves it to the next call. */
  const asTrial = (exchange: Exchange, circuit: Open, now: number, refuse: () => Exchange): Exchange =>
    withLifetime((lifetime) => {
      // Noticing that workerd has abandoned the trial takes time, and a vetoed call ends too soon for that.
      if (circuit.trial && !(onWorkerd && now >= circuit.trial.began + cooldown)) return refuse()
      const trial: Trial = { began: now }
      circuit.trial = trial
      lifetime.hold(() => {
        if (circuit.trial === trial) circuit.trial = undefined
      })
      return withLocal(exchange, currentTrial, trial)
    })

  const guard: Middleware = Effect.fnUntraced(function* (request, next, call) {
    const { target, context } = call
    const origin = serverOf(request.url, context?.().options.httpClient ?? context?.().service.client)
    const circuit = circuits.get(origin) ?? close(origin)
    // The circuit may open while the request waits for a rate limit or a retry.
    const recheck: Middleware = (final, send) =>
      circuits.get(origin) === circuit ? send(final) : guard(final, send, call)
    const sending = Effect.suspend(() => (isLast(next, call) ? next : defer("send", recheck, next, call))(request))
    const exchange = counted(sending, origin, circuit, call)
    if (circuit.state === "closed") return yield* exchange
    // The trial could never succeed if a call that its hook makes, as for a token, were vetoed.
    const parent = yield* readLocal(currentTrial)
    if (parent && parent === circuit.trial) return yield* exchange
    const now = yield* Clock.currentTimeMillis
    if (now < circuit.until) return yield* veto(target, origin, circuit.until - now)
    return yield* asTrial(exchange, circuit, now, () => veto(target, origin))
  })

  return policy(afterSharing(guard))
}
