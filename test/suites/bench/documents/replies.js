/** A document's own examples, and replies recorded from GitHub, through the generated endpoints. */
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { isDeepStrictEqual } from "node:util"
import { gunzipSync } from "node:zlib"
import { Effect } from "effect"
import { ResponseProcessor } from "effect-request-service"
import { table } from "../measure.js"
import { fetched, moduleOf, packaged, readDocument } from "./sources.js"
import { follow, validatorOf } from "./validator.js"

const operationsOf = (document) =>
  Object.entries(document.paths).flatMap(([path, item]) =>
    ["get", "put", "post", "patch", "delete"]
      .filter((method) => item[method])
      .map((method) => ({ target: `${method.toUpperCase()} ${path}`, operation: item[method] })),
  )

const jsonOf = (document, operation, status) =>
  follow(document, operation.responses?.[status])?.content?.["application/json"]

const parsed = (text) => {
  try {
    return [JSON.parse(text)]
  } catch {
    return []
  }
}

/** The examples of each success that has a JSON schema. OpenAI keeps its own as text, under `x-oaiMeta`. */
export const examplesOf = (document) =>
  operationsOf(document).flatMap(({ target, operation }) => {
    const statuses = Object.keys(operation.responses ?? {}).filter((status) => status.startsWith("2"))
    return statuses.flatMap((status, index) => {
      const { schema, example, examples = {} } = jsonOf(document, operation, status) ?? {}
      const texts = index > 0 ? [] : [operation["x-oaiMeta"]?.examples ?? []].flat().map(({ response }) => response)
      const values = [
        example,
        ...Object.values(examples).map((each) => follow(document, each).value),
        ...texts.flatMap(parsed),
      ]
      return values.flatMap((value) => (schema && value !== undefined ? { target, status, schema, value } : []))
    })
  })

/** A compressed body is recorded as pieces in hexadecimal. */
const unpacked = (response) =>
  Array.isArray(response) && String(response[0]).startsWith("1f8b")
    ? parsed(gunzipSync(Buffer.from(response.join(""), "hex")))[0]
    : response

/** The exchanges in `@octokit/fixtures`. */
export const fixtures = () => {
  const scenarios = fetched(packaged("@octokit/fixtures/scenarios/api.github.com"))
  return readdirSync(scenarios)
    .flatMap((name) => JSON.parse(readFileSync(join(scenarios, name, "raw-fixture.json"), "utf8")))
    .map(({ response, ...fixture }) => ({ ...fixture, value: unpacked(response) }))
}

/** The recorded successes that have a JSON body, each with the operation whose path it matches most literally. */
export const recordingsOf = (document) => {
  const routes = operationsOf(document)
    .map((each) => ({
      ...each,
      pattern: new RegExp(`^${each.target.replace(/\{(path|ref)\}/, ".*").replace(/\{[^}]+\}/g, "[^/]+")}$`),
    }))
    .sort((a, b) => b.target.replace(/\{[^}]+\}/g, "").length - a.target.replace(/\{[^}]+\}/g, "").length)
  return fixtures().flatMap(({ method, path, status, value }) => {
    const route = routes.find(({ pattern }) => pattern.test(`${method.toUpperCase()} ${path.split("?")[0]}`))
    const schema =
      route && status < 300 && typeof value === "object" && jsonOf(document, route.operation, status)?.schema
    return schema ? { target: route.target, status, schema, value } : []
  })
}

const withNumbers = (value) =>
  JSON.parse(JSON.stringify(value, (_, each) => (typeof each === "bigint" ? Number(each) : each)))

const CAUSES = {
  "A required property is missing": /is missing/,
  "`null` where it is not allowed": /got null/,
  "A value that the enum does not list": /^Expected ("|.*\| ")[^,]*$|^Expected ".*, got a string/,
  "Another type": /, got /,
  "Outside a limit or pattern": /^/,
}

/** What an API makes of a reply: its `body`, or an `error`. */
export const outcomeOf = ({ endpoints }, { target, status, value }, onMismatch) => {
  const response = Response.json(value, { status: Number(status) === 204 ? 200 : Number(status) })
  return Effect.runPromise(
    Effect.match(ResponseProcessor.make({ onMismatch }).process(response, endpoints[target]), {
      onFailure: (error) => ({ error }),
      onSuccess: ({ body }) => ({ body }),
    }),
  )
}

const judge = async (name, replies, document) => {
  const { api } = await import(moduleOf(name).plain)
  const sdk = await import(moduleOf(name, "--sdk", "Sdk").plain)
  const whyInvalid = validatorOf(document)
  const process = (reply, onMismatch, module = api) => outcomeOf(module, reply, onMismatch)
  const results = []
  for (const reply of replies) {
    const [strict, kept] = [await process(reply, "fail"), await process(reply, "keep")]
    const issue = strict.error && (strict.error.issues?.[0] ?? strict.error)
    const errors = whyInvalid(reply.schema, reply.value)
    const whole = !kept.error && isDeepStrictEqual(withNumbers(kept.body), withNumbers(reply.value))
    const { error: refusal } = await process(reply, "fail", sdk.api)
    results.push({
      target: reply.target,
      issue,
      errors,
      whole,
      refusal: refusal?.message,
      body: strict.body,
      kept: kept.body,
    })
  }
  return results
}

/** What becomes of each reply to these documents, by set of replies. */
export const verdictsOf = async (names) => {
  const sets = {}
  for (const name of names) {
    const document = readDocument(name)
    sets[name] = await judge(name, examplesOf(document), document)
    if (name === "GitHub") sets["GitHub, recorded"] = await judge(name, recordingsOf(document), document)
  }
  return sets
}

export const replies = async () => {
  const sets = await verdictsOf(["GitHub", "Slack", "OpenAI", "DigitalOcean", "Docker"])
  const counts = (...tests) =>
    Object.entries(sets).map(([name, all]) => [name, ...tests.map((test) => all.filter(test).length)])
  table(
    "Examples and recordings as replies",
    [
      "Replies",
      "In all",
      "Valid",
      "Valid and accepted",
      "Invalid but accepted",
      'Whole under "keep"',
      "Accepted by an SDK",
    ],
    counts(
      () => true,
      ({ errors }) => !errors,
      ({ errors, issue }) => !errors && !issue,
      ({ errors, issue }) => errors && !issue,
      ({ whole }) => whole,
      ({ refusal }) => !refusal,
    ),
  )
  const causeOf = (issue) => issue && Object.keys(CAUSES).find((cause) => CAUSES[cause].test(issue.message))
  table(
    "Those that are refused, by their first issue",
    ["Replies", ...Object.keys(CAUSES)],
    counts(
      ...Object.keys(CAUSES).map(
        (cause) =>
          ({ issue }) =>
            causeOf(issue) === cause,
      ),
    ),
  )
  for (const [name, all] of Object.entries(sets)) {
    for (const { target, issue, errors, refusal } of all) {
      if (refusal && !issue) console.log(`Refused by the SDK alone: ${name} ${refusal}`)
      if (issue && !errors)
        console.log(`Valid but refused: ${name} ${target}: ${issue.path?.join(".")}: ${issue.message}`)
      if (errors && !issue)
        console.log(
          `Invalid but accepted: ${name} ${target}: ${errors.at(-1).instanceLocation}: ${errors.at(-1).error}`,
        )
    }
  }
}
