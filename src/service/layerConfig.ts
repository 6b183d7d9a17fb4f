import type * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import type { ConfigError } from "#service/tags.js"
import { isFields } from "../wire/values/values.js"

type OrConfig<T> = T | Config.Config<T>
type EachOrConfig<T> = { readonly [Key in keyof T]: OrConfig<T[Key]> }

/** Options in which any value, and any value of `queue` or `defaultHeaders`, may be a `Config`. */
export type Configured<Options> = {
  readonly [Key in keyof Options]:
    | OrConfig<Options[Key]>
    | (Key extends "queue" | "defaultHeaders" ? EachOrConfig<Options[Key]> : never)
}

const isLiteral = (value: unknown): value is object =>
  isFields(value) && Object.getPrototypeOf(value) === Object.prototype

/** Replaces each `Config` in nested object literals by its value. */
export const readConfig = (value: unknown): Effect.Effect<unknown, ConfigError> => {
  if (Effect.isEffect(value)) return value as Config.Config<unknown>
  if (!isLiteral(value)) return Effect.succeed(value)
  const entries = Effect.forEach(Object.entries(value), ([key, item]) =>
    Effect.map(readConfig(item), (read) => [key, read]),
  )
  return Effect.map(entries, Object.fromEntries)
}
