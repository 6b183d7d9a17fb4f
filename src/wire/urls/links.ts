/**
 * The `Link` header of RFC 8288.
 *
 * It is read here, since the usual libraries read it loosely and so lose pages.
 */
import { escapeHighBytes } from "./url.js"

const TARGET = /[\s,]*<([^>]*)>/y
// A quote that is never closed (RFC 8288, B.4) ends with its parameter, so that it hides no later link.
const PARAMETER = /\s*;\s*([^\s;,=]*)\s*(?:=\s*(?:"((?:[^"\\]|\\.)*)"|"?([^;,]*)))?/y

const matchAt = (pattern: RegExp, text: string, index: number): RegExpExecArray | null => {
  pattern.lastIndex = index
  return pattern.exec(text)
}

/** The target of the first link from `url` with this relation. Throws if such a link may be in a part that is malformed. */
export const findLink = (header: string, relation: string, url: URL): URL | undefined => {
  let [index, lastParameters] = [0, 0]
  for (let link = matchAt(TARGET, header, 0); link; link = matchAt(TARGET, header, index)) {
    index += link[0].length
    lastParameters = index
    const parameters = new Map<string, string>()
    for (let found = matchAt(PARAMETER, header, index); found; found = matchAt(PARAMETER, header, index)) {
      const [whole, name = "", quoted, plain = ""] = found
      index += whole.length
      if (!parameters.has(name.toLowerCase()))
        parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, "$1") ?? plain)
    }
    // A link with an anchor is a link from that other resource.
    const isOwn = (): boolean => new URL(parameters.get("anchor") ?? url, url).href === url.href
    const relations = parameters.get("rel")?.toLowerCase() ?? ""
    // Sentry links to a next page for ever, and marks the links that lead to nothing.
    if (relations.split(/[\s"]+/).includes(relation) && isOwn() && parameters.get("results") !== "false")
      return new URL(escapeHighBytes((link[1] ?? "").trim()), url)
  }
  // A stray quote in the last link that was read may have taken in the start of the next.
  if (/[^\s,]/.test(header.slice(index)) && header.slice(lastParameters).toLowerCase().includes(relation))
    throw new SyntaxError("The Link header is malformed")
  return undefined
}
