/** The declared errors that fail as themselves, under `Api.unwrapErrors`. */
import * as Effect from "effect/Effect"
import { originalError } from "#runtime/causes.js"
import { isServiceError, StatusError } from "../errors.js"
import type { Codec } from "../schema/schema.js"

/** The targets for which each such body was decoded. A schema may give one constant to several. */
const targetsOf = /* @__PURE__ */ new WeakMap<object, Set<string>>()

/** Whether a call to `target` has failed with this, as one of the errors in its type. */
export const isErrorOf = (target: string, error: unknown): boolean =>
  targetsOf.get(originalError(Object(error)))?.has(target) ?? (isServiceError(error) && error.target === target)

/**
 * Notes a decoded body whose `_tag` is its schema's. A schema that lets any `_tag` through, even `null`, does not have one
 * in its type, so there the server could choose what the call fails with.
 */
export const noteIfTagged = (target: string, codec: Codec, parsed: unknown, body: unknown): Effect.Effect<void> =>
  typeof Object(body)._tag === "string"
    ? Effect.map(
        Effect.orElseSucceed(codec.decode({ ...Object(parsed), _tag: null }), () => body),
        (probe) => {
          if (Object(probe)._tag !== null) targetsOf.set(Object(body), new Set(targetsOf.get(Object(body))).add(target))
        },
      )
    : Effect.void

export const unwrapping = <A>(
  effect: Effect.Effect<A, unknown>,
  { target, endpoint }: { readonly target: string; readonly endpoint: { readonly unwrapErrors?: boolean } },
): Effect.Effect<A, unknown> =>
  endpoint.unwrapErrors
    ? Effect.mapError(effect, (error) =>
        error instanceof StatusError && error.target === target && isErrorOf(target, error.body) ? error.body : error,
      )
    : effect
