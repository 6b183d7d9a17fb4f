/** Finds a fake: makes a candidate, has the schema check it, and makes the places that were refused anew. */
import * as Effect from "effect/Effect"
import type { Issue } from "../../../errors.js"
import type { Described } from "../../../schema/describe/described.js"
import type { Checked, Mismatch } from "../../../schema/schema.js"
import { statusPhrase } from "../../../wire/http/status.js"
import { PERSON } from "./guesses.js"
import { Maker, placeKey } from "./maker.js"
import { singular, wordsOf } from "./names.js"
import { type Manner, PATIENCE, type Path } from "./places.js"
import { exampleOf } from "./wanted.js"

const MAX_ROUNDS = 150

/** What a fake is to be, beside fitting its schema. */
export interface Wish {
  readonly seed: number
  /** What it is, such as `issues`. */
  readonly name: string
  /** What it is a part of, if it is a property. */
  readonly owner?: string
  readonly wanted?: unknown
  /** What is wanted if the schema has no example. */
  readonly fallback?: unknown
  /** Default: `true`. */
  readonly usesExamples?: boolean
  readonly manner?: Manner | undefined
  readonly isReply?: boolean
  /** The status of the error that it is the body of. */
  readonly status?: number | undefined
}

export interface Found {
  /** As it is on the wire. */
  readonly value: unknown
  /** What the check has made of it. */
  readonly decoded: unknown
}

const candidate = (schema: Described, wish: Wish, failures: ReadonlyMap<string, number> = new Map()): unknown => {
  const { seed, name, fallback, manner = "first", usesExamples = true, status } = wish
  const words = singular(wordsOf(wish.owner ?? name))
  const phrase = status === undefined ? undefined : statusPhrase(status) || "Error"
  const owner = {
    seed,
    words,
    isPerson: PERSON.test(words),
    status,
    phrase,
    isSuccess: wish.isReply === true && !status,
  }
  const wanted = wish.wanted ?? (fallback && exampleOf(schema, seed, false) === undefined ? fallback : undefined)
  const start = { path: [], isWhole: false, usesExamples, detail: 2, open: [] }
  return new Maker(failures).make(schema, { ...start, seed, name, owner, manner, wanted })
}

/** A value that differs from seed to seed, as a key or a cursor must. It is checked with the reply that it ends up in. */
export const distinct = (schema: Described, wish: Wish): unknown => candidate(schema, { ...wish, usesExamples: false })

/** Fails with the places that the schema has kept refusing. */
export const search = (
  schema: Described,
  wish: Wish,
  check: (value: unknown) => Checked,
): Effect.Effect<Found, ReadonlyArray<Issue>> =>
  Effect.suspend(() => {
    const failures = new Map<string, number>()
    const blame = (path: Path, blamed: Set<string>): void => {
      const key = placeKey(path)
      if (blamed.has(key)) return
      blamed.add(key)
      failures.set(key, (failures.get(key) ?? 0) + 1)
      if ((failures.get(key) ?? 0) > PATIENCE && path.length > 0) blame(path.slice(0, -1), blamed)
    }
    const round = (left: number, earlier: ReadonlyArray<Issue>): Effect.Effect<Found, ReadonlyArray<Issue>> => {
      const value = candidate(schema, wish, failures)
      return Effect.matchEffect(check(value), {
        onSuccess: (decoded) => Effect.succeed({ value, decoded }),
        onFailure: ({ issues }: Mismatch) => {
          const blamed = new Set<string>()
          for (const { path } of issues) blame(path, blamed)
          // Once the places around a fault are changed too, the issues are about those changes.
          const telling = left >= MAX_ROUNDS - PATIENCE ? issues : earlier
          return left > 0 ? Effect.suspend(() => round(left - 1, telling)) : Effect.fail(telling)
        },
      })
    }
    return round(MAX_ROUNDS, [])
  })
