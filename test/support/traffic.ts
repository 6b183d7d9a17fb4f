/** HAR files made by hand, and the `learn` command. */
import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { parse } from "yaml"
import { command, folderWith } from "./generated.js"

/** An entry for a request such as `"GET /pets"`. A body that is not `undefined` is written as JSON. */
export const entry = (request, body, status = 200, content = {}) => {
  const [method, url] = request.split(" ")
  return {
    request: { method, url: new URL(url, "https://pets.example").href },
    response: { status, content: { mimeType: "application/json", text: JSON.stringify(body), ...content } },
  }
}

export const har = (...entries) => ({ log: { version: "1.2", entries } })

/** Learns an overlay, and gives it with the lines that `learn` prints when it only checks. */
export const learned = async (document, traffic, files = {}) => {
  const folder = folderWith({ "api.json": document, "traffic.har": traffic, ...files })
  const learn = (...flags) => command(["learn", "api.json", "traffic.har", ...flags], folder)
  const [checked, written] = await Promise.all([learn(), learn("--out", "fixes.yaml")])
  if (!existsSync(join(folder, "fixes.yaml"))) throw new Error(written.stderr)
  const text = readFileSync(join(folder, "fixes.yaml"), "utf8")
  return {
    learn,
    checked,
    written,
    text,
    actions: parse(text).actions,
    /** Each difference, with its pointer but not its line. */
    differences: Array.from(
      checked.stdout.matchAll(/^\S+ \((#.*?)\): (.*), in \d+ repl/gm),
      ([, at, what]) => `${at} ${what}`,
    ),
    /** For `generated`. */
    mended: { files: { ...files, "fixes.yaml": text }, flags: ["--overlay", "fixes.yaml"] },
  }
}
