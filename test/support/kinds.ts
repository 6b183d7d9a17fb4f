/** The same ticket, written with each kind of schema. */
import { toStandardJsonSchema } from "@valibot/to-json-schema"
import { type } from "arktype"
import { Schema } from "effect"
import { JsonSchema } from "effect-request-service/json-schema"
import * as v from "valibot"
import { z } from "zod"
import * as mini from "zod/mini"
import { atLeast, positive } from "#support/schemas.js"
import { longText, matching, oneOf } from "#support/spelling.js"

const CODE = /^[A-Z]{2}-\d{3}$/

export const TICKETS = {
  Effect: Schema.Struct({
    id: positive(Schema.Int),
    title: longText(3),
    code: matching(CODE),
    state: oneOf("open", "closed"),
    tags: atLeast(1, Schema.Array(Schema.String)),
    note: Schema.optional(Schema.NullOr(Schema.String)),
  }),
  Zod: z.object({
    id: z.int().positive(),
    title: z.string().min(3),
    code: z.string().regex(CODE),
    state: z.enum(["open", "closed"]),
    tags: z.array(z.string()).min(1),
    note: z.string().nullish(),
  }),
  "Zod Mini": mini.toJSONSchema(
    mini.object({
      id: mini.int().check(mini.positive()),
      title: mini.string().check(mini.minLength(3)),
      code: mini.string().check(mini.regex(CODE)),
      state: mini.enum(["open", "closed"]),
      tags: mini.array(mini.string()).check(mini.minLength(1)),
      note: mini.nullish(mini.string()),
    }),
  ),
  ArkType: type({
    id: "number.integer > 0",
    title: "string >= 3",
    code: CODE,
    state: "'open' | 'closed'",
    tags: "string[] >= 1",
    "note?": "string | null",
  }),
  Valibot: toStandardJsonSchema(
    v.object({
      id: v.pipe(v.number(), v.integer(), v.gtValue(0)),
      title: v.pipe(v.string(), v.minLength(3)),
      code: v.pipe(v.string(), v.regex(CODE)),
      state: v.picklist(["open", "closed"]),
      tags: v.pipe(v.array(v.string()), v.minLength(1)),
      note: v.nullish(v.string()),
    }),
  ),
  "JSON Schema": JsonSchema.make({
    type: "object",
    required: ["id", "title", "code", "state", "tags"],
    properties: {
      id: { type: "integer", exclusiveMinimum: 0 },
      title: { type: "string", minLength: 3 },
      code: { $ref: "#/definitions/Code" },
      state: { enum: ["open", "closed"] },
      tags: { type: "array", items: { type: "string" }, minItems: 1 },
      note: { type: "string", nullable: true },
    },
    definitions: { Code: { type: "string", pattern: CODE.source } },
  }),
}

/** Says without any schema whether a value is a ticket. */
export const isTicket = ({ id, title, code, state, tags, note }) =>
  Number.isInteger(id) &&
  id > 0 &&
  typeof title === "string" &&
  title.length >= 3 &&
  typeof code === "string" &&
  CODE.test(code) &&
  ["open", "closed"].includes(state) &&
  Array.isArray(tags) &&
  tags.length > 0 &&
  tags.every((tag) => typeof tag === "string") &&
  typeof (note ?? "") === "string"
