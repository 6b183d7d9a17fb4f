import { readdirSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { JsonSchema } from "effect-request-service/json-schema"
import { corpus, corpusJson } from "../../support/corpus.js"

const needsRemote = (file, { schema }) =>
  ["refRemote.json", "vocabulary.json"].includes(file) ||
  (file === "dynamicRef.json" && JSON.stringify(schema).includes("localhost:1234"))

const tryMake = (document) => {
  try {
    return JsonSchema.make(document)
  } catch (error) {
    return error
  }
}

const runDraft = (draft) => {
  const tally = { total: 0, passed: 0, refused: [], wrong: [] }
  for (const file of readdirSync(corpus("json-schema-test-suite", draft))) {
    for (const group of corpusJson("json-schema-test-suite", draft, file).filter((each) => !needsRemote(file, each))) {
      const schema = tryMake(group.schema)
      for (const { description, data, valid } of group.tests) {
        tally.total++
        if (schema instanceof Error) tally.refused.push(schema.message)
        else if (!schema["~standard"].validate(data).issues === valid) tally.passed++
        else tally.wrong.push(`${file}: ${description}`)
      }
    }
  }
  return tally
}

it.each([
  { draft: "draft7", total: 904, passed: 900, formats: 0 },
  { draft: "draft2020-12", total: 1250, passed: 1220, formats: 15 },
])(
  "$draft: $passed of $total pass, and the rest are refused or check a format",
  ({ draft, total, passed, formats }) => {
    const tally = runDraft(draft)
    // The 2020-12 suite expects formats to go unchecked, and they are checked on purpose.
    expect(tally.wrong).toEqual(Array(formats).fill(expect.stringMatching(/^format\.json: .* only an annotation/)))
    expect(
      tally.refused.filter((message) => !/json-schema\.org.* nothing is ever fetched|\$dynamicRef/.test(message)),
    ).toEqual([])
    expect(tally).toMatchObject({ total, passed })
  },
)
