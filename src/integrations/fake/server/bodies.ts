/** Fakes of what a reply carries: a body, its headers, a stream or a file. Each is checked as a client would check it. */
import * as Effect from "effect/Effect"
import type { StreamOf } from "../../../api/streams.js"
import type { Issue } from "../../../errors.js"
import { codecOf, takesOnly } from "../../../schema/codec.js"
import { formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import { mismatch } from "../../../schema/issues.js"
import type { AnySchema, Checked } from "../../../schema/schema.js"
import { writeEvent } from "../../../wire/framing/events.js"
import { DEFAULT_MAX_JSON_DEPTH, readJson } from "../../../wire/json/read.js"
import { writeJson } from "../../../wire/json/write.js"
import { type Fields, own } from "../../../wire/values/values.js"
import { search, type Wish } from "../values/search.js"
import { seedFor } from "../values/seeds.js"

/** It fails with the places for which no fake was found. */
export type Faked<A> = Effect.Effect<A, ReadonlyArray<Issue>>

const STREAMED_ITEMS = 5

export const fakeBody = (schema: AnySchema, wish: Wish): Faked<unknown> => {
  const codec = codecOf(schema)
  const check = (value: unknown): Checked =>
    value === undefined
      ? mismatch([{ path: [], message: "No value can fit" }], value)
      : codec.decode(readJson(writeJson(value), DEFAULT_MAX_JSON_DEPTH, codec.parseJson))
  return Effect.map(search(describe(schema, "reply"), { ...wish, isReply: true }, check), ({ value }) => value)
}

/** A made-up value for one of these would change how a client reads the reply, or make it wait. */
const LEFT_OUT =
  /^(content-(length|type|encoding|range)|transfer-encoding|connection|retry-after|set-cookie|link|location)$|next|prev/

const HTTP_DATE = "Mon, 02 Jun 2025 09:30:00 GMT"

/** `given` has the headers that are settled, by their names in lower case. */
export const fakeHeaders = (schema: AnySchema, wish: Wish, given: Fields): Faked<Fields> => {
  const known = { date: HTTP_DATE, "last-modified": HTTP_DATE, ...given }
  const described = describe(schema, "reply")
  const names = Object.keys(formOfType(described, "object")?.properties ?? {})
  const wanted = names.map((name) => [
    name,
    own(known, name.toLowerCase()) ?? (LEFT_OUT.test(name.toLowerCase()) ? null : undefined),
  ])
  const textsOf = (value: unknown): Array<[string, string]> =>
    Object.entries(Object(value)).flatMap(([name, each]) => (each === null ? [] : [[name, `${each}`.trim()]]))
  const check = (value: unknown): Checked =>
    Effect.flatMap(codecOf(schema).decode(Object.fromEntries(textsOf(value))), (decoded) => {
      // A generated schema reads a header that does not fit as `undefined`.
      const isUnread = (name: string): boolean => name in Object(decoded) && Object(decoded)[name] === undefined
      const wrong = textsOf(value).filter(([name, text]) => /[^ -~]/.test(text) || isUnread(name))
      return wrong.length > 0
        ? mismatch(
            wrong.map(([name]) => ({ path: [name], message: "Cannot be read" })),
            value,
          )
        : Effect.void
    })
  return Effect.mapBoth(search(described, { ...wish, wanted: Object.fromEntries(wanted) }, check), {
    onSuccess: ({ value }) => Object.fromEntries(textsOf(value)),
    onFailure: (issues) => issues.map(({ path, message }) => ({ path: ["parsedHeaders", ...path], message })),
  })
}

/** The text of a few events or lines. */
export const fakeItems = ({ format, items }: StreamOf, { seed, name }: Wish): Faked<string> => {
  const kinds = items?.named ? Object.entries(items.named) : [[undefined, items?.schema] as const]
  const indexes = Array.from({ length: kinds.length && Math.max(STREAMED_ITEMS, kinds.length) }, (_, index) => index)
  const written = Effect.forEach(indexes, (index) => {
    const [event, schema] = kinds[index % kinds.length] ?? []
    const wish = { seed: seedFor(seed, index), name, manner: index < kinds.length ? "first" : "varied" } as const
    const isText = takesOnly(schema && codecOf(schema), "text")
    return Effect.map(schema ? fakeBody(schema, wish) : Effect.succeed({ id: index + 1 }), (data) =>
      format === "ndjson"
        ? `${writeJson(data)}\n`
        : writeEvent({ event, id: `${index + 1}`, data: isText ? `${data}` : writeJson(data) }),
    )
  })
  const end = items?.until === undefined ? "" : writeEvent({ data: items.until })
  return Effect.map(written, (texts) => texts.join("") + end)
}

const ONE_PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mM8cubMfwAHhQMuxuVkTgAAAABJRU5ErkJggg=="

const FILES: ReadonlyArray<readonly [RegExp, string]> = [
  [/svg/, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"><path d="M0 0h1v1H0z" fill="#c4cccc"/></svg>`],
  [/html/, "<!doctype html><title>Sample</title><p>This is a sample page.</p>"],
  [/[/+]xml$/, `<?xml version="1.0" encoding="UTF-8"?><sample>This is a sample file.</sample>`],
  [/csv/, "id,name\r\n1,Amber Lantern\r\n2,Coastal Journal\r\n"],
  [/json$/, "{}"],
]

/** A text that is well formed in a type such as XML, whose structure no schema tells. */
export const sampleText = (type: string): string | undefined => FILES.find(([pattern]) => pattern.test(type))?.[1]

/** Any image but a drawing is a PNG. */
export const sampleFile = (type: string): { readonly type: string; readonly bytes: Uint8Array<ArrayBuffer> } =>
  /^image\/(?!svg)/.test(type)
    ? { type: "image/png", bytes: Uint8Array.from(atob(ONE_PIXEL), (character) => character.charCodeAt(0)) }
    : { type, bytes: new TextEncoder().encode(sampleText(type) ?? "This is a sample file.\n") }
