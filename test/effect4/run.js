/** Runs a command in the Effect 4 package, after installing what that needs: `node test/effect4/run.js npm test`. */
import { spawnSync } from "node:child_process"
import { existsSync, statSync } from "node:fs"
import { delimiter, join, resolve } from "node:path"
import { here, layOut, root, stage } from "./stage.js"

const env = { ...process.env, CORPUS_DIR: resolve(root, process.env.CORPUS_DIR ?? "../shared/corpus") }
const prependToPath = (folder) => Object.assign(env, { PATH: folder + delimiter + env.PATH })

const run = (cwd, command, ...args) => {
  const { status, error } = spawnSync(command, args, { cwd, env, stdio: "inherit" })
  if (error) console.error(`Cannot run ${command}: ${error.message}`)
  if (status !== 0) process.exit(status ?? 1)
}

/** The test tools of Effect 4 need Node 22.19. Packing and the compiler do not. */
const useNewerNode = () => {
  const [major, minor] = process.versions.node.split(".").map(Number)
  if (major > 22 || (major === 22 && minor >= 19)) return
  const prefix = join(here, ".node")
  if (!existsSync(join(prefix, "bin/node"))) {
    console.log("These tests need Node 22.19 or later. Installing Node 24 from conda-forge, with micromamba.")
    const channel = ["--override-channels", "--channel", "conda-forge"]
    run(here, "micromamba", "create", "--yes", "--quiet", "--prefix", prefix, ...channel, "nodejs=24")
  }
  prependToPath(join(prefix, "bin"))
}

const changedAt = (file) => statSync(join(here, file), { throwIfNoEntry: false })?.mtimeMs ?? 0

const command = process.argv.slice(2)
if (!command.includes("pack") && command[0] !== "tsc") useNewerNode()
if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json"))
  run(here, "npm", "ci", "--loglevel=error")
layOut()
prependToPath(join(stage, "node_modules/.bin"))
run(stage, ...command)
