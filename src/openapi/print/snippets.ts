/**
 * The fixed definitions that a module may have at its top, by name. Only these may hold types: the build strips those
 * once, so that the command needs no compiler to write JavaScript.
 */
import { spelling } from "#openapi/spelling.js"

export const SNIPPETS: Readonly<Record<string, string>> = {
  ...spelling.snippets,
  integer: `const integer = ${spelling.union(["Schema.Int", "Endpoint.Int64"])}`,
  // These read the text of a header. Each gives `undefined` for text that does not fit.
  toText: "const toText = (text: string) => text",
  toNumber: String.raw`const toNumber = (text: string) => (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : undefined)`,
  toInteger: String.raw`const toInteger = (text: string) => (/^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined)`,
  // A document may call one of its schemas `BigInt`.
  toBigInt: String.raw`const toBigInt = (text: string) => (/^[+-]?\d+$/.test(text) ? globalThis.BigInt(text) : undefined)`,
  toBoolean: `const toBoolean = (text: string) => (/^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : undefined)`,
  listOf: `const listOf = <A>(read: (text: string) => A | undefined) => (text: string) => {
  const items = text === "" ? [] : text.split(",").map((item) => read(item.trim()))
  return items.every((item): item is A => item !== undefined) ? items : undefined
}`,
}
