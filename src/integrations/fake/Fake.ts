import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Api from "../../api/Api.js"
import { SCHEMA } from "../../api/definition.js"
import { checkDescribable } from "../../api/media.js"
import { type Issue, ValidationError } from "../../errors.js"
import { isSchema } from "../../schema/codec.js"
import { whyUndescribable } from "../../schema/describe/describe.js"
import type { AnySchema, Decoded } from "../../schema/schema.js"
import { checkOptions, type Kind } from "../../settings.js"
import { Memory } from "./server/memory.js"
import { Routes } from "./server/routes.js"
import { serve } from "./server/serve.js"
import { seedFor } from "./values/seeds.js"
import { fakeValue } from "./values/value.js"

/** Some of a value, at any depth of its objects. An array is given whole, and so is a `Date` or the like. */
export type Changes<A> = A extends ReadonlyArray<unknown> | Date | URL | Blob | Uint8Array | Iterable<unknown>
  ? A
  : A extends object
    ? { readonly [Key in keyof A]?: Changes<A[Key]> }
    : A

/** Options of `Fake.fetch`. */
export interface Options {
  /** The same seed gives the same fakes, and another seed gives others. Default: 1. */
  readonly seed?: number | undefined
}

/** Options of `Fake.value`. */
export interface ValueOptions<A> extends Options {
  /** Decoded values that the fake must have. They are checked too. Default: none. */
  readonly with?: Changes<A> | undefined
}

const SEED: Kind = ["a number", Number.isFinite]

const noFake = (found: ReadonlyArray<Issue>): ValidationError => {
  const issues = found.map(({ path, message }) => ({ path, message: `No fake fits here. ${message}` }))
  return new ValidationError({ target: "Fake.value", part: "response", issues })
}

/**
 * A decoded value that fits a schema, and reads like real data. Throws a `ValidationError` that names the place for which
 * no value was found, and a `TypeError` for a schema that is async or gives no JSON Schema.
 *
 * An example or a default is used if it fits. Otherwise the format and the property's name decide. If no value is found
 * for a place, give it an example, or a value in `with`.
 *
 * Effect's schemas, Zod 4.2, ArkType and `JsonSchema` work as they are. Wrap a Valibot schema in `toStandardJsonSchema`
 * from `@valibot/to-json-schema`, and a Zod Mini schema in `z.toJSONSchema`.
 *
 * @example
 * Fake.value(Issue, { seed: 1, with: { title: "Lamp" } })
 */
export const value = <S extends AnySchema>(schema: S, options: ValueOptions<Decoded<NoInfer<S>>> = {}): Decoded<S> => {
  if (!isSchema(schema)) throw new TypeError(`Fake.value takes ${SCHEMA[0]}`)
  checkOptions<ValueOptions<unknown>>("Fake.value", options, { seed: SEED, with: undefined })
  const why = whyUndescribable(schema)
  if (why) throw new TypeError(`Fake.value: ${why}`)
  const faking = fakeValue(schema, seedFor(0, options.seed ?? 1), options.with)
  const exit = Effect.runSyncExit(Effect.mapError(faking, noFake))
  if (Exit.isSuccess(exit)) return exit.value as Decoded<S> // the schema has decoded it
  const thrown = Cause.squash(exit.cause)
  throw /^AsyncFiber/.test(Object(thrown)._tag) ? new TypeError("Fake.value cannot wait for an async schema") : thrown
}

/**
 * A `fetch` that answers for an API with fakes, on any origin and under any prefix of the path. It remembers what is
 * written to it. It also takes a `Request`, so MSW, Hono and Bun can serve it.
 *
 * - A thing's id is the property that the path's param names, or else one such as `id`, `thingId`, `slug` or `name`.
 *   The thing may be in an envelope such as `{ data }`.
 * - A `POST` to a thing's path counts as a `PATCH`. A `PUT` or a `PATCH` to a path with no id, such as `/me`, is
 *   remembered too. After a `DELETE`, the thing and the paths below it give a 404 until a `PUT` brings it back.
 * - It remembers the fields of a JSON object or a form, and does not apply a JSON Patch. It keeps 10,000 written
 *   things, or 16 million characters of them. Past that it forgets the oldest.
 * - A paged list has ten things to a page, unless the call gives a `limit`. Declared headers, event streams, NDJSON and
 *   files are faked too. A stream has a few items, and ends.
 * - Each issue of a 400 has a `part`, a `path` and a `message`. If no fake fits a reply, a 500 names the place.
 *
 * It runs in a browser, with no `eval`.
 *
 * @example
 * const shop = PromiseClient.make(api, { baseUrl, fetch: Fake.fetch(api, { seed: 1 }) })
 */
export const fetch = (
  api: Api.Any,
  options: Options = {},
): ((input: string | URL | Request, init?: RequestInit) => Promise<Response>) => {
  checkDescribable("Fake.fetch", api)
  checkOptions<Options>("Fake.fetch", options, { seed: SEED })
  const server = { seed: seedFor(0, options.seed ?? 1), routes: new Routes(api.endpoints), memory: new Memory() }
  return (input, init) => serve(server, input, init)
}
