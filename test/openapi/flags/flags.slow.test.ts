import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import {
  command,
  compileBeside,
  folderWith,
  generated,
  json,
  object,
  openApi,
  ref,
  replying,
  whole,
} from "../../support/generated.js"
import { answer, drain, failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const text = { type: "string" }
const dateTime = { type: "string", format: "date-time" }
const int64 = { type: "integer", format: "int64" }
const echoing = (schema) => ({ post: { requestBody: json(schema), responses: { 200: json(schema) } } })

/** A module with a GET and a POST for each schema. `read` gives a reply's body, or else what is wrong with it. */
const start = async (flags, schemas) => {
  const paths = Object.keys(schemas).map((name) => [`/${name}`, { ...replying(ref(name)), ...echoing(ref(name)) }])
  const module = await generated(openApi(Object.fromEntries(paths), schemas), { flags })
  let next = "null"
  const { shop, server } = await promiseShop(() => labelled("application/json", next), {}, module.api)
  const issuesOf = (error) => error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; ")
  const read = (name, reply) => {
    next = typeof reply === "string" && /^[{["\d]/.test(reply) ? reply : JSON.stringify(reply)
    return shop.send(`GET /${name}`).then(({ body }) => body, issuesOf)
  }
  const write = (name, body) =>
    shop.send(`POST /${name}`, { body }, { responseType: "text" }).then(() => server.requests.at(-1).text, issuesOf)
  return { ...module, read, write }
}

const COMPILED = { output: "", code: 0 }

it("--tolerant forgives the usual faults of a reply, and no others, and leaves requests strict", async () => {
  const { read, write, file } = await start(["--tolerant"], {
    Issue: object(
      {
        title: { ...text, maxLength: 3 },
        labels: ref("Labels"),
        state: { ...text, enum: ["open", "closed"] },
        rank: { type: "integer", enum: [1, 2] },
        object: { const: "issue" },
        assignees: ref("Labels"),
        reviewers: { type: ["array", "null"], items: text },
      },
      { required: ["title", "labels", "reviewers"] },
    ),
    Labels: { type: "array", items: text, minItems: 1, uniqueItems: true },
  })
  const issue = { title: "abc", labels: ["a"], reviewers: null }
  const loose = { title: "too long", labels: null, state: "merged", rank: 3, assignees: null, reviewers: null }
  expect(await read("Issue", loose)).toEqual({ ...loose, labels: [] })
  expect(await read("Labels", null)).toEqual([])
  expect(await read("Issue", { ...issue, title: undefined })).toBe("title: is missing")
  expect(await read("Issue", { ...issue, labels: undefined })).toBe("labels: is missing")
  for (const wrong of [{ title: null }, { title: 1 }, { state: 1 }, { rank: 1.5 }, { object: "pull" }, { labels: {} }])
    expect(await read("Issue", { ...issue, ...wrong })).toMatch(`${Object.keys(wrong)}: Expected`)

  expect(JSON.parse(await write("Issue", issue))).toEqual(issue)
  for (const name of ["title", "labels", "state", "rank", "assignees"])
    expect(await write("Issue", { ...issue, [name]: loose[name] })).toMatch(new RegExp(`^${name}: `))

  const program = `import type { Issue, IssueInput } from "./api.js"
declare const issue: Issue
export const labels: ReadonlyArray<string> = issue.labels
export const state: Issue["state"] = "merged"
// @ts-expect-error it may be null
export const assignees: ReadonlyArray<string> | undefined = issue.assignees
// @ts-expect-error a request takes only the listed values
export const sent: IssueInput["state"] = "merged"`
  expect(await compileBeside(file, program)).toMatchObject(COMPILED)
})

const PETS = { Cat: whole({ kind: text, lives: { type: "integer" } }), Dog: whole({ kind: text, bark: text }) }
const CHILDREN = Object.fromEntries(Object.entries(PETS).map(([name, own]) => [name, { allOf: [ref("Base"), own] }]))
const discriminator = { propertyName: "kind" }

it.each([
  ["a discriminator", { ...PETS, Pet: { oneOf: [ref("Cat"), ref("Dog")], discriminator } }],
  ["a choice of one", { ...PETS, Pet: { type: "object", oneOf: [ref("Cat")], discriminator } }],
  ["a parent", { ...CHILDREN, Base: { ...whole({ kind: text }), discriminator }, Pet: ref("Base") }],
  [
    "a parent with an enum",
    {
      ...CHILDREN,
      Base: { ...whole({ kind: { enum: ["Cat", "Dog"] } }), discriminator },
      Pet: { oneOf: [ref("Cat"), ref("Dog")] },
    },
  ],
  [
    "enums of one value",
    {
      Cat: whole({ kind: { enum: ["Cat"] }, lives: { type: "integer" } }),
      Pet: { anyOf: [ref("Cat"), whole({ kind: { enum: ["Dog"] } })] },
    },
  ],
])("--tolerant gives an unknown member its own tag, in a union that narrows: %s", async (_, schemas) => {
  const { read, write, file } = await start(["--tolerant"], schemas)
  const fish = { kind: "Fish", lives: 1 }
  expect(await read("Pet", fish)).toEqual({ kind: "$unknown", raw: fish })
  expect(await read("Pet", { kind: "Cat", lives: 9 })).toEqual({ kind: "Cat", lives: 9 })
  expect(await read("Pet", { kind: "Cat", lives: "nine" })).toMatch(/^lives: Expected/)
  expect(await read("Pet", { lives: 9 })).toBe("kind: is missing")
  expect(await read("Pet", { kind: 1, lives: 9 })).toMatch(/^kind: Expected/)
  expect(await write("Pet", { kind: "Cat", lives: "nine" })).toMatch(/^lives: Expected/)
  const program = `import type { Pet } from "./api.js"
export const livesOf = (pet: Pet): number | object => (pet.kind === "Cat" ? pet.lives : pet.kind === "$unknown" ? pet.raw : 0)`
  expect(await compileBeside(file, program)).toMatchObject(COMPILED)
})

it("a deep reply that fits no member of a recursive union is refused, without trying every way through it", async () => {
  const next = ref("Node")
  const { read } = await start(["--tolerant", "--dates"], {
    Node: { oneOf: [object({ next, id: text }), object({ next, id: text, at: dateTime })] },
  })
  const nested = (last) =>
    Array.from({ length: 100 }).reduce((inner) => ({ next: inner, at: "2020-01-01T00:00Z" }), last)
  expect((await read("Node", nested({}))).next.next.at).toEqual(new Date("2020-01-01T00:00Z"))
  expect(await read("Node", nested({ id: 1 }))).toMatch(/next\.id: Expected/)
})

it("--dates reads a date-time in the forms that servers write, in any time zone, and refuses what names no instant", async () => {
  const { read, write } = await start(["--dates"], { At: dateTime, Day: { ...text, format: "date" } })
  const instants = {
    "2024-06-01T12:30:45Z": "2024-06-01T12:30:45.000Z",
    "2024-06-01T12:30:45": "2024-06-01T12:30:45.000Z",
    "2024-06-01 12:30:45.5": "2024-06-01T12:30:45.500Z",
    "2024-06-01t12:30:05.0079z": "2024-06-01T12:30:05.007Z",
    "2024-06-01T12:30-0130": "2024-06-01T14:00:00.000Z",
    "2024-06-01 12:30:45+02": "2024-06-01T10:30:45.000Z",
    "2024-06-01 12:30:45 UTC": "2024-06-01T12:30:45.000Z",
    "2024-06-01": "2024-06-01T00:00:00.000Z",
    "2016-12-31T23:59:60Z": "2017-01-01T00:00:00.000Z",
    "0001-01-01T00:00:00Z": "0001-01-01T00:00:00.000Z",
  }
  for (const [sent, instant] of Object.entries(instants))
    expect(await read("At", JSON.stringify(sent)), sent).toEqual(new Date(instant))
  const wrong = [
    "",
    "today",
    "1",
    "June 1, 2024",
    "2023-02-29T00:00:00Z",
    "2024-06-01T24:30:00Z",
    "2024-06-01T12:00+99",
  ]
  for (const sent of wrong) expect(await read("At", JSON.stringify(sent)), sent).toMatch(/^: Expected a date-time/)
  expect(await read("At", 1717245045)).toBe(": Expected string, got a number")
  expect(await read("Day", '"2024-06-01"')).toBe("2024-06-01")
  expect(await write("At", new Date(Number.NaN))).toMatch(/^: Expected/)
  expect(await write("Day", new Date(0))).toMatch(/^: Expected/)
})

it("--dates and --int64 reach parameters, forms, events and the headers of a reply", async () => {
  const parameter = (name, place, schema = dateTime) => ({ name, in: place, required: true, schema })
  const headers = { Since: { schema: dateTime }, "Last-Modified": { schema: dateTime }, Total: { schema: int64 } }
  const paths = {
    "/log/{day}": {
      post: {
        parameters: [
          parameter("day", "path"),
          parameter("at", "query", { type: "array", items: dateTime }),
          parameter("since", "header"),
        ],
        requestBody: { content: { "application/x-www-form-urlencoded": { schema: whole({ until: dateTime }) } } },
        responses: {
          200: { headers, content: { "text/event-stream": { schema: whole({ at: dateTime, id: int64 }) } } },
        },
      },
    },
  }
  const { api } = await generated(openApi(paths), { flags: ["--dates", "--int64", "number"] })
  const [at, iso] = [new Date(Date.UTC(2024, 5, 1)), "2024-06-01T00:00:00.000Z"]
  const replied = { "content-type": "text/event-stream", since: iso, "last-modified": at.toUTCString(), total: "7" }
  const { shop, server } = await promiseShop(() => answer(200, `data: {"at":"${iso}","id":1}\n\n`, replied), {}, api)
  const input = { params: { day: at }, query: { at: [at, "now"] }, headers: { since: at }, body: { until: at } }
  const { body, parsedHeaders } = await shop.send("POST /log/{day}", input)
  expect(await drain(body)).toMatchObject([{ data: { at, id: 1 } }])
  expect(parsedHeaders).toEqual({ Since: at, "Last-Modified": at, Total: 7 })
  const [{ url, text: form, headers: sent }] = server.requests
  expect([decodeURIComponent(url), decodeURIComponent(form), sent.since]).toEqual([
    `/log/${iso}?at=${iso}&at=now`,
    `until=${iso}`,
    iso,
  ])
})

it("--int64 number never rounds, and names itself when a value is too large", async () => {
  const { read, write } = await start(["--int64", "number"], {
    Id: int64,
    Row: whole({ id: int64, size: { type: "number", format: "int64" } }),
    Mixed: { type: "array", prefixItems: [int64, {}] },
  })
  expect(await read("Row", `{"id":9007199254740991,"size":1.5}`)).toEqual({ id: 9007199254740991, size: 1.5 })
  expect(await read("Mixed", "[1,9007199254740993]")).toEqual([1, 9007199254740993n])
  expect(await read("Id", "9007199254740993")).toMatch(/--int64 bigint/)
  expect(await read("Row", `{"id":-9007199254740992,"size":1}`)).toMatch(/^id: .*--int64 bigint/)
  expect(await read("Row", `{"id":1,"size":9007199254740993}`)).toMatch(/^size: .*--int64 bigint/)
  expect(await read("Id", "1.5")).toMatch(/^: Expected an integer/)
  expect(await write("Id", 2 ** 53)).toMatch(/--int64 bigint/)
})

it("warns of a cursor that --dates would cut short", async () => {
  const list = {
    ...replying(whole({ rows: { type: "array", items: whole({ at: dateTime }) } })).get,
    parameters: [{ name: "after", in: "query", schema: dateTime }],
    "x-pagination": { by: "last", param: "after", next: "at", items: "rows" },
  }
  const warningsOf = async (flags) => (await generated(openApi({ "/rows": { get: list } }), { flags })).warnings
  expect(await warningsOf(["--dates"])).toEqual([expect.stringContaining("--dates cuts to milliseconds")])
  expect(await warningsOf([])).toEqual([])
})

it("--sdk implies three flags, each of which can be undone", async () => {
  const document = openApi({ "/row": replying(object({ id: int64, at: dateTime, name: text })) })
  const row = { id: 1, at: "2024-06-01T00:00:00Z", name: null }
  const readWith = async (...flags) => {
    const { api } = await generated(document, { flags: ["--sdk", "Rows", ...flags] })
    return (await promiseShop(() => row, {}, api)).shop.send("GET /row")
  }
  const body = { ...row, at: new Date(row.at) }
  expect((await readWith()).body).toEqual(body)
  expect((await readWith("--no-dates", "--int64", "bigint")).body).toEqual({ ...row, id: 1n })
  expect(await failure(readWith("--no-tolerant"))).toMatchObject({ issues: [{ path: ["name"] }] })
})

it("--strict fails on a warning and leaves the output alone, and a wrong flag is turned down", async () => {
  const folder = folderWith({
    "clean.json": openApi({ "/a": replying(text) }),
    "lossy.json": openApi({ "/a": replying({ not: text }) }),
    "api.ts": "old",
  })
  const generate = (file, ...flags) => command(["generate", file, "--out", "api.ts", ...flags], folder)
  expect(await generate("lossy.json", "--strict")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^warning: .*\nerror: --strict/),
  })
  for (const flags of [
    ["--int64", "string"],
    ["--sdk", "my-sdk"],
    ["--sdk", "class"],
    ["--sdk", "Api"],
    ["--sdk", ""],
  ])
    expect(await generate("clean.json", ...flags)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(`^error: ${flags[0]}`),
    })
  expect(readFileSync(join(folder, "api.ts"), "utf8")).toBe("old")
  expect(await generate("clean.json", "--strict")).toMatchObject({ code: 0, stderr: "" })
})
