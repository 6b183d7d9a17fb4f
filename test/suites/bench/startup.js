/** The time from starting a fresh process to its first reply. */
import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { median, number, ROOTS, ratio, table } from "./measure.js"
import { calling, PROGRAMS } from "./programs.js"

const RUNS = 21

const timeOf = async (file) => {
  const began = performance.now()
  const child = spawn(process.execPath, [file], { stdio: ["ignore", "pipe", "inherit"] })
  const exited = once(child, "exit")
  const [printed] = await Promise.race([once(child.stdout, "data"), exited])
  const millis = performance.now() - began
  child.kill()
  await exited
  if (!String(printed).startsWith("Item number 1")) throw new Error(`${file} printed ${printed}`)
  return millis
}

export const startup = async (baseUrl) => {
  const entrants = [
    ["ky with zod", 3],
    ...["The README's first sample", "Schema with bare fetch"].flatMap((name) => [3, 4].map((major) => [name, major])),
  ].map(([name, major], index) => {
    const file = join(ROOTS[major], ".scratch", `startup-${index}.mjs`)
    mkdirSync(join(file, ".."), { recursive: true })
    writeFileSync(file, calling(PROGRAMS[name], baseUrl))
    return { label: index === 0 ? name : `${name}, Effect ${major}`, file, runs: [] }
  })
  for (let run = 0; run < RUNS; run++) for (const { file, runs } of entrants) runs.push(await timeOf(file))
  const ratios = entrants.map(({ runs }) => ratio(median(runs) / median(entrants[0].runs)))
  table(
    `A fresh process, from its start to the first reply, median of ${RUNS}`,
    ["Program", "Milliseconds", "Ratio"],
    entrants.map(({ label, runs }, index) => [label, number(median(runs)), ratios[index]]),
  )
  return [["A fresh process's time to the first reply, against ky with Zod", ratios[1], ratios[2]]]
}
