/** A real Gitea on loopback, with SQLite and no way out to another host. */
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { freePort, startDaemon } from "./daemon.js"
import { run } from "./run.js"

export const ADMIN = { username: "admin1", password: "a long password" }

// Gitea refuses to run as root.
const NOBODY = 65_534

const settings = (port) => `
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = http://127.0.0.1:${port}/
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2$1$50
[cron.update_checker]
ENABLED = false
[picture]
DISABLE_GRAVATAR = true
ENABLE_FEDERATED_AVATAR = false
`

/** Starts a Gitea whose only user is `ADMIN`. `GITEA` names the program, if it is not on `PATH`. */
export const startGitea = async () => {
  const [folder, port] = [mkdtempSync(join(tmpdir(), "gitea-")), await freePort()]
  const config = join(folder, "app.ini")
  writeFileSync(config, settings(port))
  const user = process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }
  if (user) for (const path of [folder, config]) chownSync(path, NOBODY, NOBODY)
  const env = { PATH: process.env.PATH, HOME: folder, USER: user ? "nobody" : process.env.USER }
  const options = { cwd: folder, env, ...user }
  const [program, place] = [process.env.GITEA ?? "gitea", ["--work-path", folder, "--config", config]]

  const account = ["--username", ADMIN.username, "--password", ADMIN.password, "--email", "admin@gitea.invalid"]
  for (const args of [["migrate"], ["admin", "user", "create", "--admin", ...account]]) {
    const { code, output } = await run(program, [...args, ...place], options)
    if (code !== 0) throw new Error(`gitea ${args[0]} failed with ${code}: see docs/contributing.md\n${output}`)
  }
  const daemon = await startDaemon(program, () => ["web", ...place], port, options)
  const stop = async () => {
    await daemon.stop()
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  }
  return { url: daemon.url, stop }
}
