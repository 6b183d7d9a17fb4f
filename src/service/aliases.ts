import type * as Api from "../api/Api.js"
import type { AnyInput } from "../api/inference.js"

/** Method names for targets. */
export type Aliases<A extends Api.Any> = Readonly<Record<string, Api.Target<A>>>

type QueryOf<Input> = Input extends { readonly query?: infer Query } ? Query : never

/** The arguments of a method that takes the query alone. */
export type QueryArguments<Input, Options> =
  Record<never, never> extends Input
    ? [query?: QueryOf<Input>, options?: Options]
    : [query: QueryOf<Input>, options?: Options]

/** Turns down a target that needs more than a query. */
export type QueryOnly<A extends Api.Any, Names extends Aliases<A>> = {
  readonly [Name in keyof Names]: Record<never, never> extends Omit<Api.Input<A, Names[Name]>, "query">
    ? unknown
    : "this endpoint needs more than a query"
}

type Methods<Result> = Record<string, (input: never, options: never) => Result>

/** `getEntry` and `getQueryEntry` over any kind of `send`. */
export const entriesOver = <Result>(
  send: (target: string, input: AnyInput, options: never) => Result,
): Record<"getEntry" | "getQueryEntry", (aliases: Readonly<Record<string, string>>) => Methods<Result>> => {
  const entry = (toInput: (given: never) => AnyInput) => (aliases: Readonly<Record<string, string>>) =>
    Object.fromEntries(
      Object.entries(aliases).map(([name, target]) => [
        name,
        (given: never, options: never) => send(target, toInput(given), options),
      ]),
    )
  return { getEntry: entry((input) => input), getQueryEntry: entry((query) => ({ query })) }
}
