import { refuse, writeEach } from "./faults.js"
import { type PathStyle, writeParam } from "./styles.js"
import { type Fields, own } from "./values.js"

interface Placeholder {
  readonly name: string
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

/** Finds `{{id}}`, `{id}`, and `:id` at the start of a segment. One whose name `isParam` turns down stays literal. */
export const parseTemplate = (path: string, isParam: (name: string) => boolean = () => true): Template => {
  const [text = ""] = path.split("#", 1)
  const found = Array.from(text.matchAll(PLACEHOLDER), (match) => ({
    name: (match[1] ?? match[2] ?? match[3] ?? "").trim(),
    start: match.index,
    end: match.index + match[0].length,
  })).filter(({ name }) => isParam(name))
  return {
    head: text.slice(0, found[0]?.start),
    placeholders: found.map(({ name, end }, index) => ({ name, after: text.slice(end, found[index + 1]?.start) })),
    names: new Set(found.map(({ name }) => name)),
  }
}

export const fillTemplate = (
  { head, placeholders, names }: Template,
  params: Fields,
  styles?: Readonly<Record<string, PathStyle>>,
): string => {
  const written = new Map<string, string>()
  writeEach(names, (name) => written.set(name, writeParam(name, own(params, name), own(styles, name))))
  let path = head
  for (const { name, after } of placeholders) path += written.get(name) + after
  const dots = path.includes(".") && DOT_SEGMENT.test(path) && [...written].find(([, text]) => /^\.\.?$/.test(text))
  return dots ? refuse("Would move the call to another path", [dots[0]]) : path
}
