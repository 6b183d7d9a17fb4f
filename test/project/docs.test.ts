import { existsSync, readdirSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "@effect/vitest"
import { command, folderWith } from "../support/generated.js"
import { compile, root, VERSIONS } from "../support/run.js"
import { samplesOf } from "../support/samples.js"

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
]
const RECIPES = "docs/recipes.md"
const codeOf = (page, wanted) =>
  samplesOf(page)
    .filter(({ language }) => language === wanted)
    .map(({ code }) => code)

// The samples of a page are one module, in which a later one may use an earlier one. The first of endpoints.md is the
// `./api.js` that other pages import, and the document in openapi.md gives `./generated.js`. Each recipe stands alone.
it.each(VERSIONS)("every sample compiles on TypeScript %s", async (version) => {
  const modules = Object.fromEntries(
    pages.flatMap((page) =>
      (page === RECIPES ? codeOf(page, "ts") : [codeOf(page, "ts").join("\n")]).map((code, index) => [
        `${page.replace(/\W/g, "-")}-${index}.ts`,
        `${code}\nexport {}`,
      ]),
    ),
  )
  const folder = folderWith({
    ...modules,
    "api.ts": codeOf("docs/endpoints.md", "ts")[0],
    "shop.ts": codeOf(RECIPES, "ts")[0],
    "openapi.yaml": codeOf("docs/openapi.md", "yaml")[0],
  })
  expect(await command(["generate", "openapi.yaml", "--out", "generated.ts"], folder)).toMatchObject({
    code: 0,
    stderr: "",
  })
  expect(
    await compile(
      version,
      Object.keys(modules).map((name) => join(folder, name)),
    ),
  ).toMatchObject({ output: "", code: 0 })
})

it("no sample is in a language that would escape the compiler", () => {
  const languages = new Set(pages.flatMap(samplesOf).map(({ language }) => language))
  // The browser run opens the one in HTML.
  expect([...languages].sort()).toEqual(["html", "sh", "text", "ts", "yaml"])
})

it.each(pages)("the links of %s lead somewhere", (page) => {
  const prose = readFileSync(join(root, page), "utf8").replace(/```.*?```|`.*?`/gs, "")
  const broken = Array.from(prose.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)).filter(([, file, anchor]) => {
    const target = file ? join(root, dirname(page), file) : join(root, page)
    return (
      !existsSync(target) ||
      (anchor && !new RegExp(`^#+ ${anchor.replaceAll("-", "\\W+")}$`, "im").test(readFileSync(target, "utf8")))
    )
  })
  expect(broken.map(([link]) => link)).toEqual([])
})
