/** Lays out TypeScript. Every text from a document passes through `quote`, `key` or `comment`, and so stays text. */

import type { Node } from "../document/nodes.js"
import { isIdentifier } from "./identifiers.js"

/** A constant that a module exports. */
export interface Constant {
  readonly name: string
  readonly doc: string | undefined
  readonly code: string
  /** Plain data needs none: it is its own type. */
  readonly type?: string
  /** For a schema, the declaration of the type that has the same name. */
  readonly namesake?: string
  /** The declaration of another type that its own needs. */
  readonly needs?: string
}

// The longest piece of code that is left on one line. Its indentation is not known yet, and does not count.
const WIDTH = 64

export const quote = (value: unknown): string =>
  JSON.stringify(value).replace(/[\u2028\u2029]/g, (separator) => `\\u${separator.charCodeAt(0).toString(16)}`)

// Written plainly, `__proto__` would set the prototype.
export const key = (name: string): string =>
  name === "__proto__" ? `[${quote(name)}]` : isIdentifier(name) || /^[1-5]\d\d$/.test(name) ? name : quote(name)

const indent = (code: string): string => code.replace(/^(?=.)/gm, "  ")

/** A doc comment and its line break, or nothing. */
export const comment = (text: string | undefined): string => {
  const safe = text
    ?.trim()
    .replaceAll("*/", "*\\/")
    .replace(/@(?=ts-|jsx|internal|__|license|preserve)/gi, "\\@")
  if (!safe) return ""
  const lines = safe.split(/\r\n|[\r\n\u2028\u2029]/)
  if (lines.length === 1) return `/** ${safe} */\n`
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join("\n")}\n */\n`
}

/** A `note` comes after the document's own words. */
export const docOf = (node: Node, note?: string): string | undefined => {
  const texts = ["summary", "description"].flatMap((name) => node.get(name).text?.trim() || [])
  if (note) texts.push(note)
  if (node.get("deprecated").value === true) texts.push("@deprecated")
  return [...new Set(texts)].join("\n\n") || undefined
}

const fits = (code: string): boolean => code.length <= WIDTH && !code.includes("\n")

export const block = (members: ReadonlyArray<string>, separator = ","): string =>
  members.length === 0 ? "{}" : `{\n${members.map((member) => indent(member) + separator).join("\n")}\n}`

/** An object on one line if it is short, and a `block` otherwise. */
export const object = (members: ReadonlyArray<string>, separator = ","): string => {
  const inline = `{ ${members.join(`${separator || ";"} `)} }`
  return members.length > 0 && fits(inline) ? inline : block(members, separator)
}

export const call = (callee: string, ...given: ReadonlyArray<string>): string => {
  const inline = `${callee}(${given.join(", ")})`
  const hugs = given.length === 1 || given[0]?.startsWith("{")
  return fits(inline) || hugs ? inline : `${callee}(\n${given.map((each) => `${indent(each)},`).join("\n")}\n)`
}

export const list = (items: ReadonlyArray<string>): string => {
  const inline = `[${items.join(", ")}]`
  return fits(inline) || items.length === 1 ? inline : `[\n${items.map((item) => `${indent(item)},`).join("\n")}\n]`
}

/** The members of a union type. It starts with a line break when it is long. */
export const either = (members: ReadonlyArray<string>): string => {
  const inline = members.join(" | ")
  const isSimple = members.filter((member) => member.length > 12).length <= 1 && members.length <= 3
  return fits(inline) || isSimple
    ? inline
    : members.map((member) => `\n  | ${member.replaceAll("\n", "\n    ")}`).join("")
}

/** Puts a space between the two, unless the second starts on a line of its own. */
export const followedBy = (lead: string, code: string): string =>
  code.startsWith("\n") ? lead + code : `${lead} ${code}`

/** Plain data as code. */
export const literal = (value: unknown): string => {
  if (typeof value !== "object" || value === null) return quote(value)
  if (Array.isArray(value)) return list(value.map(literal))
  return object(Object.entries(value).map(([name, member]) => `${key(name)}: ${literal(member)}`))
}

/** Marks code as having no effect, so that a bundler can drop a constant that is not used. */
export const pure = (code: string): string => {
  if (!code.includes("(")) return code
  // The mark covers one call, and not the calls among its arguments.
  return /^[\w.]+\(\(\) => /.test(code) ? `/* @__PURE__ */ ${code}` : `/* @__PURE__ */ (() => ${code})()`
}
