import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { dirname } from "node:path"

/** Writes temporary files and renames them, so that a failed write leaves the old output in place. */
export const replace = (files: ReadonlyMap<string, string>): void => {
  const draftOf = (file: string): string => `${file}.${process.pid}.tmp`
  try {
    for (const [file, code] of files) {
      mkdirSync(dirname(file), { recursive: true })
      writeFileSync(draftOf(file), code)
    }
    for (const file of files.keys()) renameSync(draftOf(file), file)
  } finally {
    for (const file of files.keys()) rmSync(draftOf(file), { force: true })
  }
}

export const printWarnings = (warnings: ReadonlyArray<string>): void => {
  for (const warning of warnings) console.error(`warning: ${warning}`)
}
