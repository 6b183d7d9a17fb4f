/**
 * Entries in a store of the user's. Format 1: the key is `effect-request-service.cache.1.` and a digest. The value is a
 * digest of the key and the rest, a space, and the entry as JSON with its body in base64.
 */

import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import { decodeBase64, encodeBase64 } from "#middleware/base64.js"
import { catchCause } from "#runtime/causes.js"
import { withFiber } from "#runtime/fibers.js"
import { forkFrom } from "../../../runtime/cancelling/fibers.js"
import { attempt } from "../../../runtime/lift.js"
import { printableParserCause } from "../../../wire/secrets.js"
import { digest } from "../../../wire/values/digest.js"
import { oncePer } from "../../../wire/values/once.js"
import type { Entry, EntryStore } from "./entryStore.js"

/** A `KeyValueStore`, or anything with these methods. Each may give its result at once, as a promise or as an effect. */
export interface CacheStore {
  /** Gives the text that was set, as it is or in an `Option`. Anything else is a miss. */
  get(key: string): unknown
  /** Keeps a text under a key. */
  set(key: string, value: string): unknown
  /** Forgets a key. */
  remove(key: string): unknown
}

const PREFIX = "effect-request-service.cache.1."
const STORE_TIMEOUT = "2 seconds"

const write = (key: string, entry: Entry): string => {
  const json = JSON.stringify({ ...entry, body: encodeBase64(entry.body) })
  return `${digest(key + json)} ${json}`
}

const parse = (key: string, text: unknown): Entry | undefined => {
  if (typeof text !== "string") return undefined
  const json = text.slice(text.indexOf(" ") + 1)
  if (!text.startsWith(`${digest(key + json)} `)) return undefined
  const entry = JSON.parse(json)
  return { ...entry, body: decodeBase64(entry.body) }
}

/** A store's error may hold the entry that it was given, or the password of its server. */
const warn = (cause: Cause.Cause<unknown>): Effect.Effect<void> =>
  Effect.logWarning("The cache's store failed", Cause.fail(printableParserCause(Cause.squash(cause))))

/**
 * If a store fails or hangs, the call goes on without it. The store runs in a fiber of its own, so that a cancelled
 * write still removes the entries of its path.
 */
const tolerate = <A>(effect: Effect.Effect<A, unknown>): Effect.Effect<A | undefined> =>
  Effect.timeout(Effect.interruptible(effect), STORE_TIMEOUT).pipe(
    catchCause((cause) => Effect.as(warn(cause), undefined)),
    (guarded) => withFiber((fiber) => Effect.flatten(Fiber.await(forkFrom(fiber, guarded)))),
  )

/** The keys that a store has failed to remove. What it still has under them is out of date. */
const unremovedKeys = /* @__PURE__ */ oncePer((_: CacheStore) => new Set<string>())

export const inUserStore = (store: CacheStore): EntryStore => {
  const unremoved = unremovedKeys(store)
  const change = (key: string, run: () => unknown): Effect.Effect<boolean | undefined> =>
    tolerate(
      Effect.map(attempt(run), () => {
        unremoved.delete(key)
        return true
      }),
    )
  return {
    get: (key) => {
      // An `Option` is an effect, and `None` one that fails.
      const unwrap = (found: unknown): unknown => (Option.isOption(found) ? Option.getOrUndefined(found) : found)
      const reading = attempt(() => (unremoved.has(key) ? undefined : unwrap(store.get(PREFIX + key))))
      return tolerate(Effect.map(reading, (found) => parse(key, unwrap(found))))
    },
    set: (key, entry) => change(key, () => store.set(PREFIX + key, write(key, entry))),
    remove: (key) =>
      change(key, () => {
        unremoved.add(key)
        return store.remove(PREFIX + key)
      }),
  }
}
