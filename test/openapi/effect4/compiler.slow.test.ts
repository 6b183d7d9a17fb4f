import { expect, it } from "@effect/vitest"
import { generated, object, openApi, ref, replying } from "../../support/generated.js"

it("imports the Effect 4 package, and leaves a suspend, where the schema compiler stops, only before recursion", async () => {
  const module = await generated(
    openApi(
      { "/": replying(ref("Order")) },
      {
        Line: object({ name: { type: "string" } }),
        Tree: object({ parent: ref("Tree") }, { required: ["parent"] }),
        Order: object({ line: ref("Line"), tree: ref("Tree") }, { required: ["line", "tree"] }),
      },
    ),
  )
  expect(module.source).toContain('from "effect-request-service-v4"')
  const fields = module.Order.ast.thunk().propertySignatures
  expect(fields.map(({ name, type }) => [name, type._tag])).toEqual([
    ["line", "Objects"],
    ["tree", "Suspend"],
  ])
})
