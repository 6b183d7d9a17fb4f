import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import manifest from "../../../package.json" with { type: "json" }
import { command, folderWith, generated, json, openApi, ref } from "../../support/generated.js"

const YAML = `openapi: 3.0.3
info: { title: Café, version: 1 }
paths:
  /a:
    get:
      description: |
        One line,
        and another.
      responses: {}
`

it("has help and a version, and turns down a wrong command", async () => {
  expect(await command(["--help"])).toMatchObject({ code: 0, stdout: expect.stringContaining("Usage:") })
  expect(await command(["--version"])).toMatchObject({ code: 0, stdout: `${manifest.version}\n` })
  for (const wrong of [
    [],
    ["generate"],
    ["generate", "a", "--outt"],
    ["generate", "a", "--check"],
    ["generate", "a", "-o", "./a"],
  ])
    expect(await command(wrong)).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(/^error: .*Usage:/s),
    })
})

it("gives the same module however the document was saved", async () => {
  const wide = (text) => Buffer.from(text, "utf16le")
  const files = {
    "plain.yaml": YAML,
    "marked.yaml": `\ufeff${YAML}`,
    "crlf.yaml": YAML.replaceAll("\n", "\r\n"),
    "utf16le.yaml": wide(`\ufeff${YAML}`),
    "utf16be.yaml": wide(YAML).swap16(),
    "tabs.json": JSON.stringify(
      {
        openapi: "3.0.3",
        info: { title: "Café", version: "1" },
        paths: { "/a": { get: { description: "One line,\nand another." } } },
      },
      null,
      "\t",
    ),
  }
  const folder = folderWith(files)
  const outputs = await Promise.all(
    Object.keys(files).map(async (name) => (await command(["generate", name], folder)).output),
  )
  expect(new Set(outputs).size).toBe(1)
  expect(outputs[0]).toMatch(/Café 1.*\* One line,\n {3}\* and another\.\n/s)
})

it("leaves a no-break space or a fence in a text alone", async () => {
  const text = YAML.replace("Café", "Note:\u00a0a").replace("One line,", "```\n        Note:\u00a0b")
  expect(await command(["generate", "a.yaml"], folderWith({ "a.yaml": text }))).toMatchObject({ code: 0, stderr: "" })
})

it("keeps only the operations of the given tags, and the schemas that they use", async () => {
  const tagged = (tag) => ({ get: { tags: [tag], operationId: `get${tag}`, responses: { 200: json(ref(tag)) } } })
  const document = openApi({ "/a": tagged("A"), "/b": tagged("B"), "/c": tagged("C") }, { A: {}, B: {}, C: {} })
  const module = await generated(document, { flags: ["--tag", "A", "--tag", "C"] })
  expect(module.aliases).toEqual({ A: { getA: "GET /a" }, C: { getC: "GET /c" } })
  expect([Object.keys(module.api.endpoints), "A" in module, "B" in module]).toEqual([["GET /a", "GET /c"], true, false])
  await expect(generated(document, { flags: ["--tag", "D"] })).rejects.toThrow("The tags are A, B, C")
})

it("reads a mapping from indexes as a list", async () => {
  const document = openApi({ "/a": { get: { operationId: "a", tags: { 0: "first", 2: "third" } } } })
  expect((await generated(document)).aliases).toEqual({ first: { a: "GET /a" }, third: { a: "GET /a" } })
})

it("--check passes on an output that is up to date, fails otherwise, and writes nothing", async () => {
  const folder = folderWith({ "a.yaml": YAML })
  const run = async (...flags) => (await command(["generate", "a.yaml", "--out", "src/api.ts", ...flags], folder)).code
  expect([await run("--check"), readdirSync(folder), await run(), await run("--check")]).toEqual([1, ["a.yaml"], 0, 0])
  writeFileSync(join(folder, "a.yaml"), YAML.replace("/a", "/b"))
  expect([await run("--check"), await run("--check")]).toEqual([1, 1])
})

it.each([
  ["bad YAML", "openapi: 3.0.0\npaths:\n  /a: [1\n", /a\.yaml:4:1: .*must .*\]/],
  ["a repeated path", `${YAML}  /a: {}`, /a\.yaml:10:3: .*unique/],
  ["a list for a mapping", "openapi: 3.1.0\npaths: [a]", /a\.yaml:2:8 \(#\/paths\): expected a mapping/],
  ["a parameter with no name", `${YAML}      parameters: [{ in: query }]`, /a\.yaml:10:20 .*needs "name"/],
  ["another version", "openapi: 4.0.0", /a\.yaml:1:10 .*4\.0\.0 is not supported/],
  ["no content", "", /a\.yaml:1:1 .*not an OpenAPI document/],
  ["bytes that are not UTF-8", Buffer.from(YAML, "latin1"), /a\.yaml: line 2 .*not valid utf-8/],
  ["a Markdown fence", `\`\`\`yaml\n${YAML}\`\`\`\n`, /a\.yaml:1:1: .*Markdown fence/],
  ["a comment in JSON", '{\n  "x": "http://a /* b */",\n  // old\n  "openapi": "3.0.0"\n}', /a\.yaml:3:3: .*comment/],
  ["a comment before JSON", '/* old */\n{ "openapi": "3.0.0" }', /a\.yaml:1:1: .*comment/],
  ["a no-break space in JSON", '{\n"openapi":\u00a0"3.0.0" }', /a\.yaml:2:11: .*no-break space/],
  ["a no-break space after the first key", YAML.replace(": ", ":\u00a0"), /a\.yaml:1:9: .*no-break space/],
  ["a no-break space after a later key", YAML.replace("ses: ", "ses:\u00a0"), /a\.yaml:9:17: .*no-break space/],
  ["a no-break space in an indent", YAML.replace("  /a", " \u00a0/a"), /a\.yaml:4:2: .*no-break space/],
])("a document with %s names the place and the cause, and leaves the output alone", async (_, text, message) => {
  const folder = folderWith({ "a.yaml": text, "api.ts": "before" })
  const { code, stderr } = await command(["generate", "a.yaml", "--out", "api.ts"], folder)
  expect([code, readFileSync(join(folder, "api.ts"), "utf8")]).toEqual([1, "before"])
  expect(stderr).toMatch(new RegExp(`^error: ${message.source}.*\\n$`))
})
