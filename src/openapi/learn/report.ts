/** What `learn` has found, in words and as an overlay. */
import { Document, visit } from "yaml"
import { isJson } from "../../wire/http/mediaType.js"
import { locate } from "../../wire/urls/url.js"
import { groupBy } from "../../wire/values/values.js"
import type { Kind } from "./differences.js"
import type { Finding, Learned } from "./learn.js"
import { hostOf } from "./match.js"
import type { Skip } from "./responses.js"

export const counted = (count: number, one: string, many = `${one}s`): string => `${count} ${count === 1 ? one : many}`

const quote = (value: unknown): string => JSON.stringify(value)

const describe = (what: Kind): string => {
  switch (what.kind) {
    case "type":
      return what.type === "null" ? "A null" : `Another type: ${what.type}`
    case "member":
      return what.tag ? `A new member: ${what.tag.map(quote).join(" is ")}` : `Another kind of ${what.type}`
    case "missing":
      return `A missing property: ${quote(what.name)}`
    case "property":
      return `A new property: ${quote(what.name)}`
    case "enum":
      return `A new enum value: ${quote(what.listed)}`
    case "limit":
      return `A broken limit: ${what.keyword}`
    case "fraction":
      return "Another type: a number that is no integer"
    case "int64":
      return "Another type: an integer of more than 53 bits"
    case "empty":
      return "An empty body"
    case "status":
      return `An unlisted status: ${what.status}`
  }
}

const reasonOf = ({ what, replies }: Finding): string => `${describe(what)}, in ${counted(replies, "reply", "replies")}`

const OBSTACLES = {
  "another file": "This is in another file, which an overlay cannot change: correct it there",
  "no action": "No action was found that mends this: correct it by hand",
}

export const lineOf = (finding: Finding): string =>
  `${finding.place}: ${reasonOf(finding)}${finding.obstacle ? `. ${OBSTACLES[finding.obstacle]}` : ""}`

const SKIPS: Readonly<Record<Skip, string>> = {
  "no operation": "with no operation",
  "another API": "from a host with another API",
  "no reply": "with no reply",
  "a redirect": "with a 3xx",
  "no body": "with no body",
  "not JSON": "not in JSON",
  "broken JSON": "with JSON that cannot be read",
}

const NAMED_SKIPS: ReadonlyArray<Skip> = ["no operation", "broken JSON"]
const MAX_NAMED = 3

/**
 * The API's own JSON that went unchecked. A query is left out, and so is another host's path: either may hold a secret.
 */
export const uncheckedIn = ({ skipped, hosts }: Learned): Array<string> => {
  const lines = [...skipped]
    .filter(([entry, why]) => NAMED_SKIPS.includes(why) && isJson(entry.mimeType) && hosts.has(hostOf(entry)))
    .map(([{ method, url }, why]) => `skipped ${method.replace(/\W/g, "")} ${locate(url)?.pathname}, ${SKIPS[why]}`)
  return [...new Set(lines)].slice(0, MAX_NAMED)
}

export const summaryOf = ({ findings, compared, redacted, skipped, prefix }: Learned): string => {
  const causes = Array.from(
    groupBy([...skipped.values()], (why) => why),
    ([why, { length }]) => `${length} ${SKIPS[why]}`,
  )
  return [
    `Compared ${counted(compared, "reply", "replies")}${prefix ? ` under ${encodeURI(prefix)}` : ""}`,
    `, and found ${findings.length === 0 ? "no differences" : counted(findings.length, "difference")}`,
    redacted > 0 ? `\nText that reads REDACTED was not checked, in ${counted(redacted, "reply", "replies")}` : "",
    skipped.size > 0 ? `\nSkipped ${counted(skipped.size, "entry", "entries")}: ${causes.join(", ")}` : "",
  ].join("")
}

/** A large bound that an action moves is a `bigint`, which `JSON.stringify` cannot write. */
const toJson = (content: object): string => {
  const mark = `bigint${Math.random()}`
  const text = JSON.stringify(content, (_, value) => (typeof value === "bigint" ? `${mark}:${value}` : value), 2)
  return `${text.replace(new RegExp(`"${mark}:(-?\\d+)"`, "g"), "$1")}\n`
}

const toYaml = (content: object): string => {
  const document = new Document(content, { aliasDuplicateObjects: false, compat: "yaml-1.1" })
  visit(document, {
    Scalar: (_, scalar) => {
      // A no-break space outside quotes is taken for a mistake.
      if (typeof scalar.value === "string" && /[\n\u00a0]/.test(scalar.value)) scalar.type = "QUOTE_DOUBLE"
    },
  })
  return document.toString({ doubleQuotedAsJSON: true, lineWidth: 0 })
}

/** Version 1.1 is the first in which an action may target a single value. */
export const writeOverlay = (findings: ReadonlyArray<Finding>, asJson: boolean): string => {
  const actions = findings.flatMap((finding) =>
    finding.actions.map((action) => ({ description: reasonOf(finding), ...action })),
  )
  const overlay = { overlay: "1.1.0", info: { title: "Learned from traffic", version: "1" }, actions }
  return asJson ? toJson(overlay) : toYaml(overlay)
}
