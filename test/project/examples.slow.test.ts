import { readdirSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { root, runTypeScript } from "../support/run.js"

const OUTPUTS = {
  "tour.ts": new RegExp(
    [
      "item 1 is a Lamp",
      "FIRED: 1:POST/items \\[type: pending\\]",
      "FIRED: 3:GET/items/:id \\[type: parallel\\]",
      "REMOVED: 1:",
      "FIRED: 2:POST/items \\[type: pending\\]",
      "gave 200 to the basket",
      "ValidationError",
      "StatusError",
      "MimeError",
      "RequestError",
    ].join(".*"),
    "s",
  ),
  "effect-app.ts": /Lamp.*No such item/,
  "plain-app.ts": /Added Desk as item 2.*failed with a StatusError.*404/s,
  "production.ts": /401.*token 200.*order 2.*503.*429.*order 3.*order 6/s,
  "gateway.ts": /ann got .*ann's order 1.*bob got .*bob's order 1/s,
  "axios.ts": /Lamp\n404/,
  "two-clients.ts": /fetch: Lamp\nstub: Stubbed lamp/,
}

it.each(readdirSync(join(root, "examples")).filter((name) => name.endsWith(".ts") && name !== "shop.ts"))(
  "%s runs",
  async (name) => {
    const { code, stdout, stderr } = await runTypeScript(join("examples", name))
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" })
    expect(OUTPUTS).toHaveProperty([name])
    expect(stdout).toMatch(OUTPUTS[name])
  },
)
