/** Decodes a reply's headers by the endpoint's `responseHeaders`. */
import * as Effect from "effect/Effect"
import type { Reply } from "../call/reply.js"
import { ValidationError } from "../errors.js"
import { codecOf } from "../schema/codec.js"
import { propertiesOf } from "../schema/properties.js"
import type { AnySchema } from "../schema/schema.js"
import { oncePer } from "../wire/values/once.js"
import { own } from "../wire/values/values.js"

/** The names of the headers as a schema spells them, if it tells. */
const namesIn = /* @__PURE__ */ oncePer((schema: AnySchema): ReadonlyArray<string> | undefined => {
  const listed = codecOf(schema).names?.sent
  const properties = listed ? undefined : propertiesOf(schema as object)
  return listed ?? (properties && Object.keys(properties))
})

const inLowerCase = (name: string | symbol): string | symbol => (typeof name === "string" ? name.toLowerCase() : name)

/** Every header, found by its name in any case. It is for a schema that does not tell its names, such as a union. */
const inAnyCase = (headers: Reply["headers"]): object => {
  const keyIn = (record: object, name: string | symbol) => (name in record ? name : inLowerCase(name))
  return new Proxy(
    { ...headers },
    {
      get: (record, name) => Reflect.get(record, keyIn(record, name)),
      has: (record, name) => keyIn(record, name) in record,
      getOwnPropertyDescriptor: (record, name) => Reflect.getOwnPropertyDescriptor(record, keyIn(record, name)),
    },
  )
}

/** The reply with its `parsedHeaders`. */
export const decodeHeaders = (
  schema: AnySchema,
  reply: Reply,
  { target, keep }: { readonly target: string; readonly keep: boolean },
): Effect.Effect<Reply, ValidationError> => {
  const entries = namesIn(schema)?.map((name) => [name, own(reply.headers, name.toLowerCase())] as const)
  const given = entries
    ? Object.fromEntries(entries.filter(([, text]) => text !== undefined))
    : inAnyCase(reply.headers)
  return Effect.matchEffect(codecOf(schema).decode(given, { keep }), {
    onSuccess: (parsedHeaders) => Effect.succeed({ ...reply, parsedHeaders }),
    onFailure: (mismatch): Effect.Effect<Reply, ValidationError> => {
      const issues = mismatch.issues.map(({ path, message }) => ({ path: ["parsedHeaders", ...path], message }))
      return keep
        ? Effect.succeed({ ...reply, parsedHeaders: mismatch.kept, issues: [...(reply.issues ?? []), ...issues] })
        : Effect.fail(new ValidationError({ target, part: "response", issues, body: reply.body }))
    },
  })
}
