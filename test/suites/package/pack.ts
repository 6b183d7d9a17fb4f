import { execFileSync } from "node:child_process"
import { mkdtempSync, readdirSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

/** Packs the package once for the whole run, into a folder outside the checkout. */
export default ({ config, provide }) => {
  const outside = mkdtempSync(join(tmpdir(), "effect-request-service-"))
  execFileSync("npm", ["pack", "--pack-destination", outside], { cwd: config.root, stdio: "pipe" })
  provide("tarball", join(outside, readdirSync(outside)[0]))
  return () => rmSync(outside, { recursive: true, force: true })
}
