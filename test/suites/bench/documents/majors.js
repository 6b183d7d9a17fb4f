/** Whether the modules that the two packages generate from GitHub's document make the same of each reply. */
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { isDeepStrictEqual } from "node:util"
import { deserialize } from "node:v8"
import { table } from "../measure.js"
import { verdictsOf } from "./replies.js"
import { folder, onEffect4 } from "./sources.js"

const AGREEMENTS = {
  "Same verdict": (a, b) => !a.issue === !b.issue,
  "Same body": (a, b) => isDeepStrictEqual(a.body, b.body),
  'Same body under "keep"': (a, b) => isDeepStrictEqual(a.kept, b.kept),
}

export const majors = async () => {
  const three = await verdictsOf(["GitHub"])
  const file = join(folder, "verdicts-effect4.bin")
  onEffect4("build.js")
  onEffect4("test/suites/bench/documents/verdicts.js", file)
  const four = deserialize(readFileSync(file))

  const accepted = (all) => all.filter(({ issue }) => !issue).length
  const rows = Object.entries(three).map(([name, all]) => {
    const agreeing = Object.entries(AGREEMENTS).map(([what, agree]) => {
      const others = all.filter((each, index) => !agree(each, four[name][index]))
      for (const { target } of others.slice(0, 5)) console.log(`${what} fails: ${name} ${target}`)
      if (others.length > 0) process.exitCode = 1
      return all.length - others.length
    })
    return [name, all.length, accepted(all), accepted(four[name]), ...agreeing]
  })
  const head = ["Replies", "In all", "Accepted on Effect 3", "Accepted on Effect 4", ...Object.keys(AGREEMENTS)]
  table("The same replies on both majors", head, rows)
}
