import { describe, expect, it } from "@effect/vitest"
import { Api } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import { failure, listen } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

const RECENT = "https://json-schema.org/draft/2020-12/schema"
const issuesOf = (document, value) => JsonSchema.make(document)["~standard"].validate(value).issues

describe("JsonSchema.make", () => {
  it("reports every issue with its path, through local references", async () => {
    const body = JsonSchema.make({
      definitions: { mail: { type: "string", format: "email" } },
      properties: { "a/b~c é": { items: { $ref: "#/definitions/mail" } }, age: { minimum: 18 } },
      required: ["name"],
      additionalProperties: false,
    })
    const { shop } = await promiseShop(undefined, {}, Api.make({ "POST /x": { body } }))
    const { issues } = await failure(
      shop.send("POST /x", { body: { "a/b~c é": ["a@example.com", "nope"], age: 17, extra: 1 } }),
    )
    expect(issues).toEqual([
      { path: ["name"], message: "Is missing" },
      { path: ["a/b~c é", 1], message: 'String does not match format "email".' },
      { path: ["age"], message: "Is less than 18." },
      { path: ["extra"], message: "Is not allowed" },
    ])
  })

  it("reads draft-07 by default, and 2020-12 by $schema", () => {
    const siblings = { definitions: { any: true }, $ref: "#/definitions/any", type: "string" }
    expect(issuesOf(siblings, 1)).toBeUndefined()
    expect(issuesOf({ $schema: RECENT, ...siblings }, 1)).toHaveLength(1)
    expect(issuesOf({ $schema: RECENT, prefixItems: [{ type: "string" }] }, [1])).toMatchObject([{ path: [0] }])
  })

  it("judges a value as it will be sent", () => {
    const document = {
      properties: { at: { type: "string", format: "date-time" }, note: { type: "string", nullable: true } },
      additionalProperties: false,
    }
    expect(issuesOf(document, { at: new Date(0), note: null, unset: undefined })).toBeUndefined()
  })

  it.each([
    [{ type: "strng" }, "#: type must be"],
    [{ properties: { a: { required: true } } }, "#/properties/a: required must be"],
    [{ pattern: "(" }, "pattern must be"],
    [{ minimum: 1, exclusiveMinimum: true }, "exclusiveMinimum must be a number"],
    [{ $ref: "#/definitions/nope" }, "not in this document"],
    [{ $ref: "#/parts/a", parts: { a: { type: 1 } } }, "type must be"],
    [{ prefixItems: [true] }, "Set $schema"],
    [{ $schema: "http://json-schema.org/draft-04/schema#" }, "draft-07 or 2020-12"],
    [{ $schema: RECENT, $recursiveRef: "#" }, "not supported"],
    [[], "an object or a boolean"],
  ])("throws on %j", (document, problem) => expect(() => JsonSchema.make(document)).toThrow(problem))

  it("never fetches a reference", async () => {
    const server = await listen()
    expect(() => JsonSchema.make({ $ref: `${server.url}/schema.json` })).toThrow("nothing is ever fetched")
    await fetch(`${server.url}/probe`)
    expect(server.requests.map(({ url }) => url)).toEqual(["/probe"])
  })

  it("keeps two documents with one $id apart, and leaves a frozen document alone", () => {
    const withType = (type) =>
      JsonSchema.make(
        Object.freeze({
          $id: "https://example.com/a",
          items: { $ref: "#/definitions/x" },
          definitions: { x: { type } },
        }),
      )
    const schemas = [withType("string"), withType("number")]
    expect(schemas.map((schema) => !schema["~standard"].validate([1]).issues)).toEqual([false, true])
  })
})
