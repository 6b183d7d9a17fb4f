import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { root } from "./run.js"

const { name } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"))

export const [MAJOR, OTHER_MAJOR] = name.endsWith("-v4") ? ["effect4", "effect3"] : ["effect3", "effect4"]

export const GUIDE = "docs/getting-started.md"

/** The guide names the package that the README recommends, and tells a reader on Effect 3 to change its imports. */
const asRead = (page, code) => (page === GUIDE ? code.replaceAll(`"${name}-v4`, `"${name}`) : code)

/** The fenced code of a page of the manual. A fence such as `ts effect3` holds a sample for that major alone. */
export const samplesOf = (page) => {
  const text = readFileSync(join(root, page), "utf8")
  const headingBefore = (index) =>
    text
      .slice(0, index)
      .match(/^#+ .*/gm)
      .at(-1)
      .replace(/^#+ /, "")
  return Array.from(text.matchAll(/^```(\w*)(?: (effect[34]))?\n(.*?)^```$/gms))
    .filter(([, , major]) => major !== OTHER_MAJOR)
    .map(({ 1: language, 3: code, index }) => ({ language, code: asRead(page, code), heading: headingBefore(index) }))
}

/** The lines that a sample says it prints, each after `// =>`. A sample that has any is a whole program. */
export const outputOf = (code) => Array.from(code.matchAll(/\/\/ => (.*)/g), ([, line]) => line)

/** The name of the file that a sample is to be saved as, which its first line gives: `// main.js`. */
export const fileNameOf = (code) => /^\/\/ ([\w.]+\.js)\n/.exec(code)?.[1]

export const PAGES = [
  "README.md",
  ...readdirSync(join(root, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
]
