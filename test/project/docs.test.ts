import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "@effect/vitest"
import { command, folderWith, removeNoCheck } from "../support/generated.js"
import { compile, root, VERSIONS } from "../support/run.js"
import { fileNameOf, GUIDE, outputOf, PAGES, samplesOf } from "../support/samples.js"
import { FORGE } from "./forge.js"

const RECIPES = "docs/recipes.md"
const codeOf = (page, wanted) =>
  samplesOf(page)
    .filter(({ language }) => language === wanted)
    .map(({ code }) => code)

const modulesOf = (page) => {
  const standsAlone = (code) => page === RECIPES || outputOf(code).length > 0
  const samples = codeOf(page, "ts")
  return [samples.filter((code) => !standsAlone(code)).join("\n"), ...samples.filter(standsAlone)]
}

// The samples of a page are one module, in which a later one may use an earlier one. The first of endpoints.md is the
// `./api.js` that other pages import, and the document in openapi.md gives `./generated.js`. `FORGE` gives `./forge.js`.
// Each recipe stands alone, and so does each program. The guide's samples are files in a folder of their own.
it.each(VERSIONS)("every sample compiles on TypeScript %s", async (version) => {
  const modules = Object.fromEntries(
    PAGES.flatMap((page) =>
      page === GUIDE
        ? codeOf(page, "ts").map((code) => [`guide/${fileNameOf(code).replace(/js$/, "ts")}`, code])
        : modulesOf(page).map((code, index) => [`${page.replace(/\W/g, "-")}-${index}.ts`, `${code}\nexport {}`]),
    ),
  )
  const folder = folderWith({
    ...modules,
    "api.ts": codeOf("docs/endpoints.md", "ts")[0],
    "shop.ts": codeOf(RECIPES, "ts")[0],
    "openapi.yaml": codeOf("docs/openapi.md", "yaml")[0],
    "forge.json": FORGE,
  })
  await command(["generate", "forge.json", "--sdk", "Forge", "--out", "forge.js"], folder)
  expect(await command(["generate", "openapi.yaml", "--out", "generated.ts"], folder)).toMatchObject({
    code: 0,
    stderr: "",
  })
  removeNoCheck(join(folder, "generated.ts"))
  expect(
    await compile(
      version,
      Object.keys(modules).map((name) => join(folder, name)),
    ),
  ).toMatchObject({ output: "", code: 0 })
})

it("the sample of an overlay changes the sample of a document as it says", async () => {
  const [document, overlay] = codeOf("docs/openapi.md", "yaml")
  const folder = folderWith({ "openapi.yaml": document, "overlay.yaml": overlay })
  const { stdout, stderr } = await command(["generate", "openapi.yaml", "--overlay", "overlay.yaml"], folder)
  expect(stderr).toBe("")
  for (const text of [`header: "X-Key"`, "/pets/{+id}", "name?:", "findPet"]) expect(stdout).toContain(text)
})

it("no sample is in a language that would escape the compiler", () => {
  const languages = new Set(PAGES.flatMap(samplesOf).map(({ language }) => language))
  // The browser run opens the one in HTML.
  expect([...languages].sort()).toEqual(["html", "sh", "text", "ts", "yaml"])
})

it("the manual has 20,000 words at most", () => {
  const words = PAGES.flatMap((page) => readFileSync(join(root, page), "utf8").match(/\S+/g))
  expect(words.length).toBeLessThanOrEqual(20_000)
})

/** As GitHub makes them: in lower case, with no punctuation, and a hyphen for each space. */
const anchorsOf = (file) =>
  Array.from(readFileSync(file, "utf8").matchAll(/^#+ (.+)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  )

it.each(PAGES)("the links of %s lead somewhere", (page) => {
  const prose = readFileSync(join(root, page), "utf8").replace(/```.*?```|`.*?`/gs, "")
  const broken = Array.from(prose.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)).filter(([, file, anchor]) => {
    const target = file ? join(root, dirname(page), file) : join(root, page)
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor))
  })
  expect(broken.map(([link]) => link)).toEqual([])
})
