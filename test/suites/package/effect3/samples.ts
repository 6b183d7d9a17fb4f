import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { transformSync } from "esbuild"
import { root } from "../../../support/run.js"
import { samplesOf } from "../../../support/samples.js"

const sections = readFileSync(join(root, "docs/recipes.md"), "utf8").split(/^#+ /m)

export const recipesUnder = (heading) =>
  Array.from(
    sections.find((section) => section.startsWith(`${heading}\n`)).matchAll(/```ts(?: effect3)?\n(.*?)```/gs),
    ([, code]) => code,
  )

/** Saves samples as JavaScript, with the `api.js` and `shop.js` that they import, for a shop at that URL. */
export const saveSamples = (folder, url, samples) => {
  const files = { "api.js": samplesOf("docs/endpoints.md")[0].code, "shop.js": recipesUnder("Recipes")[0], ...samples }
  for (const [name, code] of Object.entries(files)) {
    const file = join(folder, name)
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, transformSync(code.replaceAll("https://shop.example", url), { loader: "ts" }).code)
  }
}
