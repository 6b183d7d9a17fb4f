import { readFileSync } from "node:fs"

/** A self-signed key and its certificate, for servers on loopback alone. */
export const pem = readFileSync(new URL("loopback.pem", import.meta.url))
