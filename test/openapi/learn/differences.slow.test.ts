import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { ResponseProcessor } from "effect-request-service"
import { generated, json, object, openApi, ref, replying, whole } from "../../support/generated.js"
import { entry, har, learned } from "../../support/traffic.js"

const [text, integer] = [{ type: "string" }, { type: "integer" }]

/** The body that an endpoint gives for a reply, or its error. */
const outcomeOf = ({ api }, target, body, status = 200) =>
  Effect.runPromise(
    Effect.match(ResponseProcessor.make().process(Response.json(body, { status }), api.endpoints[target]), {
      onSuccess: (reply) => reply.body,
      onFailure: (error) => (error.declared ? error.body : error._tag),
    }),
  )

const PETS = {
  Pet: whole({
    name: { type: "string", maxLength: 5 },
    age: integer,
    born: { type: "string", format: "date-time" },
    mood: ref("Mood"),
    owner: ref("Owner"),
    tags: { type: "array", items: text },
  }),
  Mood: { type: "string", enum: ["calm"] },
  Owner: whole({ id: integer }),
}
const pet = { name: "Rex", age: 3, born: "2020-01-02T03:04:05Z", mood: "calm", owner: { id: 1 }, tags: [] }

const inVersion = (version) => {
  const modern = openApi({ "/pets": replying({ type: "array", items: ref("Pet") }) }, PETS, { openapi: `${version}.0` })
  if (version !== "2.0") return modern
  const responses = { 200: { schema: { type: "array", items: ref("Pet") } } }
  const swagger = { swagger: version, info: modern.info, paths: { "/pets": { get: { responses } } }, definitions: PETS }
  return JSON.parse(JSON.stringify(swagger).replaceAll("components/schemas", "definitions"))
}

describe.each([
  ["2.0", "definitions", { "x-nullable": true }],
  ["3.0", "components.schemas", { nullable: true }],
  ["3.1", "components.schemas", { type: ["string", "null"] }],
])("in version %s", (version, home, nullable) => {
  it("each kind of difference is mended where it is defined, and no further", async () => {
    const { age: _, ...ageless } = pet
    const bodies = [
      [
        { ...pet, name: null },
        { ...pet, name: null, owner: null },
      ],
      [{ ...pet, name: null }, ageless],
      [{ ...pet, name: "Alexander", born: "never", mood: "wild" }],
      [{ ...pet, owner: { id: "ada@pets.example", nickname: "Lovelace" }, tags: "secret-tag" }],
    ]
    const traffic = har(
      ...bodies.map((body) => entry("GET /pets", body)),
      entry("GET /pets", { message: "Calm down" }, 429),
    )
    const { differences, actions, checked, mended, learn, text: overlay } = await learned(inVersion(version), traffic)

    const at = `#/${home.replace(".", "/")}`
    expect(differences.sort()).toEqual(
      [
        `${at}/Mood A new enum value: "wild"`,
        `${at}/Owner A new property: "nickname"`,
        `${at}/Owner/properties/id Another type: string`,
        `${at}/Pet A missing property: "age"`,
        `${at}/Pet/properties/born A broken limit: format`,
        `${at}/Pet/properties/name A broken limit: maxLength`,
        `${at}/Pet/properties/name A null`,
        `${at}/Pet/properties/owner A null`,
        `${at}/Pet/properties/tags Another type: string`,
        "#/paths/~1pets/get An unlisted status: 429",
      ].sort(),
    )
    expect(checked.code).toBe(1)
    expect(actions).toContainEqual({
      description: "A null, in 2 replies",
      target: `$.${home}.Pet.properties.name`,
      update: nullable,
    })
    expect(overlay).not.toMatch(/Alexander|never|ada@|Lovelace|secret-tag|Calm/)
    expect(await learn("--overlay", "fixes.yaml")).toMatchObject({
      code: 0,
      output: "Compared 5 replies, and found no differences\n",
    })

    const module = await generated(inVersion(version), { ...mended, flags: [...mended.flags, "--strict"] })
    const fitted = [pet, { ...pet, owner: { id: 1, nickname: 7 } }]
    for (const body of [...bodies, fitted]) expect(await outcomeOf(module, "GET /pets", body)).toEqual(body)
    expect(await outcomeOf(module, "GET /pets", { message: "No" }, 429)).toEqual({ message: "No" })
    for (const wrong of [
      {},
      ...[{ name: 7 }, { age: null }, { mood: "sad" }, { owner: {} }, { tags: [1] }].map((part) => ({
        ...pet,
        ...part,
      })),
    ])
      expect(await outcomeOf(module, "GET /pets", [wrong])).toBe("ValidationError")
  })
})

const learnedFrom = (schema, schemas, ...bodies) =>
  learned(openApi({ "/": replying(schema) }, schemas), har(...bodies.map((body) => entry("GET /", body))))

const ROOT = "#/paths/~1/get/responses/200/content/application~1json/schema"
const kinds = { Cat: whole({ kind: text, lives: integer }), Dog: whole({ kind: text, tricks: integer }) }

it.each([
  [
    "the member that its discriminator names",
    { oneOf: [ref("Cat"), ref("Dog")], discriminator: { propertyName: "kind" } },
    kinds,
    { kind: "Dog", lives: 9 },
    [`#/components/schemas/Dog A missing property: "tricks"`],
  ],
  [
    "a new member, where its tag names none",
    { oneOf: [ref("Cat"), ref("Dog")], discriminator: { propertyName: "kind" } },
    kinds,
    { kind: "Fish", fins: 2 },
    [`${ROOT} A new member: "kind" is "Fish"`, `${ROOT}/oneOf/2 A new property: "fins"`],
  ],
  [
    "no member, where its tag was redacted",
    { oneOf: [ref("Cat"), ref("Dog")], discriminator: { propertyName: "kind" } },
    kinds,
    { kind: "REDACTED", fins: 2 },
    [],
  ],
  [
    "the nearest member, where there is no tag",
    { anyOf: [text, ref("Cat"), ref("Dog")] },
    kinds,
    { kind: null, tricks: 2 },
    ["#/components/schemas/Dog/properties/kind A null"],
  ],
  [
    "the child that its parent's discriminator names",
    ref("Pet"),
    {
      Pet: whole({ kind: text, name: text }, { discriminator: { propertyName: "kind" } }),
      Cat: { allOf: [ref("Pet"), whole({ lives: integer })] },
    },
    { kind: "Cat", name: null, lives: 9, purrs: true },
    [`#/components/schemas/Cat/allOf/1 A new property: "purrs"`, "#/components/schemas/Pet/properties/name A null"],
  ],
  [
    "the values of a map, whose keys are data",
    { type: "object", additionalProperties: whole({ count: integer }) },
    {},
    { ada: { count: null } },
    [`${ROOT}/additionalProperties/properties/count A null`],
  ],
  [
    "nothing, for text that was redacted",
    whole({ key: { type: "string", enum: ["a"] }, token: { type: "string", pattern: "^t", format: "date-time" } }),
    {},
    { key: "REDACTED", token: "a REDACTED b" },
    [],
  ],
  [
    "nothing, for keys that are data or a property that is only sent",
    whole({ free: { type: "object" }, password: { type: "string", writeOnly: true } }),
    {},
    { free: { ada: 1 }, "ada@pets.example": 1, "2024-01-02": 1, a1b2c3d4e5f6: 1, ada: {}, bob: {}, eve: {} },
    [],
  ],
])("a reply is compared with %s", async (_, schema, schemas, body, expected) => {
  expect((await learnedFrom(schema, schemas, body)).differences).toEqual(expected)
})

it("a schema that is made from replies holds their names, but no key of a map", async () => {
  const scores = { ada: 1, grace: "2" }
  const body = { data: { scores, byMail: { "ada@pets.example": { name: "Ada", seen: true } }, title: "Private" } }
  const { actions, text: overlay } = await learnedFrom(whole({ data: { type: "array", items: text } }), {}, body)
  expect(actions.at(-1).update.properties).toEqual({
    scores: { type: "object", additionalProperties: { type: ["integer", "string"] } },
    byMail: { type: "object", additionalProperties: whole({ name: text, seen: { type: "boolean" } }) },
    title: text,
  })
  expect(overlay).not.toMatch(/ada|grace|Private/i)
})

it("an enum takes any text once its new values are too many to be a list", async () => {
  const names = Array.from({ length: 51 }, (_, count) => `user${count}`)
  const { differences, text: overlay } = await learnedFrom({ type: "array", items: { enum: ["a"] } }, {}, names)
  expect([differences, overlay.includes("user")]).toEqual([[`${ROOT}/items Another kind of string`], false])
})

it("an unlisted success is checked as it was, and a body that is like no other gets a schema of its own", async () => {
  const document = openApi({ "/": { post: { responses: { 200: json(ref("Owner")) } } } }, PETS)
  const traffic = har(entry("POST /", { id: null }, 201), entry("POST /", { job: "j1" }, 202))
  const { differences, mended } = await learned(document, traffic)
  expect(differences).toEqual([
    "#/paths/~1/post An unlisted status: 201",
    "#/paths/~1/post An unlisted status: 202",
    "#/components/schemas/Owner/properties/id A null",
  ])
  const module = await generated(document, mended)
  const outcomes = [200, 201, 202].flatMap((status) =>
    [{ id: 1 }, { job: "j2", eta: 1 }].map((body) => outcomeOf(module, "POST /", body, status)),
  )
  const refused = (await Promise.all(outcomes)).map((outcome) => outcome === "ValidationError")
  expect(refused).toEqual([false, true, false, true, false, false])
  expect(await outcomeOf(module, "POST /", {}, 202)).toBe("ValidationError")
})

it("an empty success is listed if it can be, and is otherwise reported", async () => {
  const responding = (status) => ({ get: { responses: { [status]: json(ref("Owner")) } } })
  const document = openApi({ "/range": responding("2XX"), "/exact": responding(200) }, PETS)
  const empty = entry("GET /exact")
  empty.response.headers = [{ name: "Content-Length", value: "0" }]
  const { differences, written, actions } = await learned(document, har(entry("GET /range", undefined, 204), empty))
  expect(differences).toEqual([
    "#/paths/~1range/get An unlisted status: 204",
    "#/paths/~1exact/get/responses/200 An empty body",
  ])
  expect(written.stderr).toContain("An empty body, in 1 reply. No action was found that mends this")
  expect(actions).toHaveLength(1)
})

it("a schema that a reference points into stays where it is", async () => {
  const schemas = { Pet: whole({ owner: object({ id: integer }), vet: ref("Pet/properties/owner/properties/id") }) }
  const document = openApi({ "/": replying(ref("Pet")) }, schemas, { openapi: "3.0.3" })
  const { mended } = await learned(document, har(entry("GET /", { owner: "ada", vet: 1 })))
  const module = await generated(document, { ...mended, flags: [...mended.flags, "--strict"] })
  expect(await outcomeOf(module, "GET /", { owner: "ada", vet: 1 })).toEqual({ owner: "ada", vet: 1 })
  expect(await outcomeOf(module, "GET /", { owner: "ada", vet: "one" })).toBe("ValidationError")
})

it("names and values with any character stay text in the overlay", async () => {
  const [name, values] = [`it's "a\\b"\n]`, ["no", "1.0", "a: b\n```", "\u00a0x", "<<"]]
  const moods = { type: "array", items: { type: "string", enum: ["calm"] } }
  const document = openApi({ "/": replying(ref("A'b")) }, { "A'b": whole({ [name]: text, other: text, moods }) })
  const bodies = [
    { other: "a", moods: values },
    { [name]: null, other: "a", moods: [] },
  ]
  const { learn, mended } = await learned(document, har(...bodies.map((body) => entry("GET /", body))))
  const module = await generated(document, mended)
  for (const body of bodies) expect(await outcomeOf(module, "GET /", body)).toEqual(body)
  await learn("--out", "fixes.json")
  expect((await learn("--overlay", "fixes.json")).code).toBe(0)
})

it("a difference in another file is named, and the rest is mended", async () => {
  const document = openApi({ "/": replying(whole({ name: text, owner: { $ref: "owner.json" } })) })
  const traffic = har(entry("GET /", { name: null, owner: {} }))
  const { written, actions, learn } = await learned(document, traffic, { "owner.json": PETS.Owner })
  const line = `owner.json:1:1 (#): A missing property: "id", in 1 reply. This is in another file, which an overlay cannot change: correct it there\n`
  expect(written).toMatchObject({ code: 0, stderr: `warning: ${line}` })
  expect(new Set(actions.map(({ description }) => description))).toEqual(new Set(["A null, in 1 reply"]))
  expect(await learn("--overlay", "fixes.yaml")).toMatchObject({ code: 1, stdout: expect.stringContaining(line) })
})
