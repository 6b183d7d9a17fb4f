import { withDocument } from "../document/open.js"
import { learn } from "../learn/learn.js"
import { counted, lineOf, summaryOf, uncheckedIn, writeOverlay } from "../learn/report.js"
import { readHar } from "../learn/traffic.js"
import { type CommonValues, isSameFile, Misuse, toInput } from "./input.js"
import { printWarnings, replace } from "./output.js"

/** Gives what to print. */
export const runLearn = async ([file, ...hars]: ReadonlyArray<string>, values: CommonValues): Promise<string> => {
  const { out } = values
  if (file === undefined || hars.length === 0) throw new Misuse("learn takes a document, and one or more HAR files")
  const input = toInput(file, values)
  if (out && hars.some((path) => isSameFile(path, out))) throw new Misuse("--out would overwrite a HAR file")

  const traffic = hars.flatMap(readHar)
  const { result, warnings } = await withDocument(input, (document) => learn(document, traffic))
  const { findings, compared } = result
  printWarnings(compared + findings.length === 0 ? [...warnings, "no reply was compared with the document"] : warnings)
  printWarnings(uncheckedIn(result))
  const summary = summaryOf(result)
  if (!out) {
    if (findings.length > 0) process.exitCode = 1
    return [...findings.map(lineOf), summary].join("\n")
  }
  printWarnings(findings.filter(({ obstacle }) => obstacle).map(lineOf))
  replace(new Map([[out, writeOverlay(findings, /\.json$/i.test(out))]]))
  return `${summary}\nWrote ${counted(findings.flatMap(({ actions }) => actions).length, "action")} to ${out}`
}
