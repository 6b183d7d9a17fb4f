/** From OpenAPI 3.1 on, a schema's `$id` is the base of the references inside it. The generator's base is the file. */
import type { Node } from "../document/nodes.js"

/** The schemas around a reference that have an `$id`, the outermost first. */
const resourcesAround = (link: Node): Array<Node> => {
  const around = [link.target("#") ?? link]
  for (const key of link.path) around.push((around.at(-1) ?? link).get(key))
  return around.filter((node) => /^[^#]/.test(node.get("$id").text ?? ""))
}

/** An address as seen from the file, where it was written to be seen from `base`. */
const rebased = (base: string, address: string): string =>
  /^([a-z][a-z\d+.-]*:|\/)/i.test(address) ? address : base.replace(/[^/]*$/, "") + address

/** What a reference points to under its `$id`, if it has one and that is there to be read. */
const meantBy = (link: Node): Node | undefined => {
  const reference = link.text ?? ""
  const resources = resourcesAround(link)
  if (reference.startsWith("#")) return resources.at(-1)?.at(reference.slice(1))
  const ids = resources.map((resource) => resource.get("$id").text ?? "")
  return ids.length > 0 ? link.target([...ids, reference].reduce(rebased)) : undefined
}

/** Tools often write an `$id` and still mean the document, so a reference that finds nothing under it gives no warning. */
export const warnOfBase = (link: Node, found: Node | undefined): void => {
  const meant = meantBy(link)
  if (meant && meant.id !== found?.id)
    link.warn("the $id around this reference is ignored, so it misses its schema: point to that from the file's root")
}
