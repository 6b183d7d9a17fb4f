/** The types that only TanStack Query can give. An app that has not installed it must still compile. */

// biome-ignore lint/suspicious/noTsIgnore: the error is there only where the package is missing
/** @ts-ignore */
import type { DataTag, skipToken } from "@tanstack/query-core"

type Key = ReadonlyArray<unknown>

/** A missing package makes each of its types an `any`, which would be the result too if it were not in a tuple. */
type OrElse<T, Fallback> = [unknown] extends [T] ? Fallback : T

export type SkipToken = OrElse<typeof skipToken, never>

/** Options whose key tells `getQueryData` and `setQueryData` the type of its data. */
export type WithTaggedKey<Options, Data, E> = Omit<Options, "queryKey"> & {
  /** The base URL, the target and the input. */
  readonly queryKey: OrElse<DataTag<Key, Data, E>, Key>
}

/** Options whose input may have been `skipToken`. */
export type Skippable<Options extends { readonly queryFn: unknown }> = Omit<Options, "queryFn"> & {
  /** Makes the call, or is `skipToken`. */
  readonly queryFn: Options["queryFn"] | SkipToken
}
