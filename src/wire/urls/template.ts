import { refuse, writeEach } from "../faults.js"
import { type Fields, own } from "../values/values.js"
import { type PathStyle, writeParam, writeSegments } from "./styles.js"

interface Placeholder {
  /** As it is written, with the `+` of `{+path}`. */
  readonly key: string
  /** The literal text that follows it. */
  readonly after: string
}

/** A path taken apart once, so that filling it is a matter of joining strings. */
export interface Template {
  readonly head: string
  readonly placeholders: ReadonlyArray<Placeholder>
  readonly names: ReadonlySet<string>
}

const PLACEHOLDER = /\{\{([^{}/]+)\}\}|\{([^{}/]+)\}|(?<=^|\/):([A-Za-z_]\w*)/g

// URL parsers resolve these away, which would send the call to another resource.
const DOT_SEGMENT = /^[^?]*?(?:^|\/)(?:\.|%2e){1,2}(?:[/?]|$)/i

/** The name of the param that fills a placeholder. */
export const paramName = (key: string): string => key.replace(/^\+(?=.)/, "")

/**
 * Finds `{{id}}`, `{id}`, `{+path}`, and `:id` at the start of a segment. One that `isParam` turns down stays literal.
 */
export const parseTemplate = (path: string, isParam: (name: string) => boolean = () => true): Template => {
  const [text = ""] = path.split("#", 1)
  const found = Array.from(text.matchAll(PLACEHOLDER), (match) => ({
    key: (match[1] ?? match[2] ?? match[3] ?? "").trim(),
    start: match.index,
    end: match.index + match[0].length,
  })).filter(({ key }) => isParam(key) || isParam(paramName(key)))
  return {
    head: text.slice(0, found[0]?.start),
    placeholders: found.map(({ key, end }, index) => ({ key, after: text.slice(end, found[index + 1]?.start) })),
    names: new Set(found.map(({ key }) => paramName(key))),
  }
}

export const fillTemplate = (
  { head, placeholders }: Template,
  params: Fields,
  styles?: Readonly<Record<string, PathStyle>>,
): string => {
  let path = head
  let dots: string | undefined
  // A param that is itself named `+path` is one segment, as it was in version 0.1.
  const entries = placeholders.map(
    (each) => [Object.hasOwn(params, each.key) ? each.key : paramName(each.key), each] as const,
  )
  writeEach(entries, (name, { key, after }) => {
    const value = own(params, name)
    const text = name === key ? writeParam(name, value, own(styles, name)) : writeSegments(value)
    if (text === "." || text === ".." || (name !== key && /^\/|\/$|^$/.test(text))) dots ??= name
    path += text + after
  })
  return dots !== undefined && DOT_SEGMENT.test(path) ? refuse("Would move the call to another path", [dots]) : path
}
