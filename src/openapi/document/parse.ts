/** From the bytes of a file to a YAML document. What people's tools often do to a file is named, with its line. */
import { isUtf8 } from "node:buffer"
import { type Document, isPair, isScalar, LineCounter, parseDocument, type Scalar, visit } from "yaml"
import { decodeText, wideCharsetOfJson } from "../../wire/framing/charset.js"

/** Why a command cannot go on. The message names the file, the place and the cause. */
export class Broken extends Error {}

type Fault = readonly [offset: number, cause: string]

const NO_BREAK_SPACE = "a no-break space (U+00A0) stands where an ordinary space must"

export const decode = (name: string, bytes: Buffer): string => {
  const wide = wideCharsetOfJson(bytes)
  if (wide || isUtf8(bytes) || /^(fffe|feff)/.test(bytes.toString("hex", 0, 2))) return decodeText(bytes, wide)
  const lines = bytes.toString("latin1").split(/\r\n?|\n/)
  const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, "latin1"))) + 1
  throw new Broken(`${name}: line ${line} has bytes that are not valid utf-8. Save the file as UTF-8`)
}

/** A fence inside a description is indented, so one at the start of a line is around the document. */
const findFence = (text: string): Fault | undefined => {
  const offset = text.search(/^(```|~~~)/m)
  return offset < 0 ? undefined : [offset, "the document is inside a Markdown fence. Remove the fence's lines"]
}

/** YAML would take these as a part of the next key. */
const findInJson = (text: string): Fault | undefined => {
  if (!/^\s*(\{|\/[/*])/.test(text)) return undefined
  for (const { 0: token, index } of text.matchAll(
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\n]*'|(?<![^\s,{}[\]"])\/[/*]|\u00a0/g,
  )) {
    if (token === "\u00a0") return [index, NO_BREAK_SPACE]
    if (token.startsWith("/")) return [index, "JSON cannot have a comment. Remove it"]
  }
  return undefined
}

/** What a text has that neither JSON nor a document in YAML may have. */
export const findStrayText = (text: string): Fault | undefined => findFence(text) ?? findInJson(text)

/** YAML takes a no-break space as a letter, so `type:` and its value, or an indent and its key, become one word. */
const findInYaml = (text: string, document: Document): Fault | undefined => {
  let found: Fault | undefined
  visit(document, {
    Scalar: (role, { type, range }, path) => {
      if (!range || (type !== "PLAIN" && role !== "key")) return undefined
      const parent = path.at(-1)
      if (role === "value" && isPair(parent) && /^(description|summary|title)$/.test(String(parent.key)))
        return undefined
      const match = /^(?:[^\s:]+:|-|"[^"]*":?|'[^']*':?|[^\n]*\n *)?\u00a0/.exec(text.slice(range[0], range[1] + 2))
      if (!match) return undefined
      found = [range[0] + match[0].length - 1, NO_BREAK_SPACE]
      return visit.BREAK
    },
  })
  return found
}

/** The parser's own check compares each key with every earlier one, which is slow for thousands of paths. */
const findRepeatedKey = (document: Document): Fault | undefined => {
  let found: Fault | undefined
  visit(document, {
    Map: (_, { items }) => {
      const seen = new Set<unknown>()
      for (const key of items.map((pair) => pair.key).filter(isScalar)) {
        if (seen.has(key.value)) found ??= [key.range?.[0] ?? 0, "Map keys must be unique"]
        seen.add(key.value)
      }
    },
  })
  return found
}

const narrowInteger = (_: unknown, scalar: Scalar): void => {
  if (typeof scalar.value === "bigint" && Number.isSafeInteger(Number(scalar.value)))
    scalar.value = Number(scalar.value)
}

/** JSON is YAML, so one parser gives the places of both. */
export const parseFile = (
  name: string,
  bytes: Buffer,
): { readonly document: Document; readonly lines: LineCounter } => {
  const text = decode(name, bytes).replace(/\r\n?/g, "\n")
  const lines = new LineCounter()
  const options = { lineCounter: lines, prettyErrors: false, intAsBigInt: true, merge: true, stringKeys: true }
  const document = parseDocument(text, { ...options, uniqueKeys: false })
  const [error] = document.errors
  const cause = error?.code === "RESOURCE_EXHAUSTION" ? "the document is too deeply nested" : error?.message
  const fault =
    findStrayText(text) ??
    (text.includes("\u00a0") ? findInYaml(text, document) : undefined) ??
    (error && ([error.pos[0], cause] as const)) ??
    findRepeatedKey(document)
  if (fault) {
    const { line, col } = lines.linePos(fault[0])
    throw new Broken(`${name}:${line}:${col}: ${fault[1]}`)
  }
  visit(document, { Scalar: narrowInteger })
  return { document, lines }
}
