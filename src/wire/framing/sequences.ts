/** JSON text sequences (RFC 7464): each value follows a record separator, and may span lines. */
import { Oversized, Unreadable } from "../faults.js"

export const RECORD_SEPARATOR = "\x1e"

/** How many more arrays and objects a line opens than it closes. A JSON string never spans lines. */
const depthOf = (line: string): number => {
  let [depth, inString] = [0, false]
  for (let index = 0; index < line.length; index++) {
    const character = line[index]
    if (character === '"') inString = !inString
    else if (inString) index += character === "\\" ? 1 : 0
    else if (character === "{" || character === "[") depth++
    else if (character === "}" || character === "]") depth--
  }
  return depth
}

/** Takes lines, and emits each value at the end of its last line, without waiting for the next separator. */
export const joinRecords = (
  emit: (record: string) => void,
  maxLength: number,
): ((line: string, whole: boolean) => void) => {
  let [record, depth] = ["", 0]
  const flush = (): void => {
    // Only the white space after a number shows that all its digits have arrived.
    if (/^\s*-?\d\S*$/.test(record)) throw new Unreadable("Malformed", "a number may have been cut short", record)
    if (record.trim() !== "") emit(record)
    record = ""
    depth = 0
  }
  return (line, whole) => {
    for (const [index, piece] of line.split(RECORD_SEPARATOR).entries()) {
      if (index > 0) flush()
      record += piece
      depth += depthOf(piece)
      if (record.length > maxLength) throw new Oversized()
    }
    if (whole) record += "\n"
    if (!whole || depth <= 0) flush()
  }
}
