/**
 * How the fields of a URL-encoded form or a multipart body are written.
 *
 * A part has the first exact `contentType` listed, unless its `Blob` has a type. A string part with a media type, such
 * as `text/csv`, takes a file too.
 */
import { isJson, mediaTypeOf } from "../../wire/http/mediaType.js"
import type { Node } from "../document/nodes.js"
import { MAX_LEVELS } from "../shapes/depth.js"
import { reach } from "../shapes/graphs.js"
import type { Schemas } from "../shapes/schemas.js"
import { alternatives, partsOf, propertiesOf, type Shape, union } from "../shapes/shape.js"
import { isOnly, type Media, OCTETS } from "./media.js"
import { type Style, styleOf } from "./styles.js"

export const isForm = ({ format }: Media): boolean => format === "form" || format === "multipart"

/** The forms of a field's value, or of its items, since each item is a part of its own. */
const valuesOf = (field: Shape): Array<Shape> =>
  alternatives(field).flatMap((form) =>
    form.kind === "array" || form.kind === "tuple" ? partsOf(form).flatMap((item) => alternatives(item)) : form,
  )

const takesFile = (field: Shape): boolean => valuesOf(field).some((form) => isOnly(form, "binary"))

const reachesFile = (shape: Shape): boolean =>
  [...reach([shape], (form) => partsOf(form, "request").flatMap((part) => alternatives(part)))].some((form) =>
    isOnly(form, "binary"),
  )

/** A schema and those that it is made of, down to the depth that is read. */
const membersOf = (schema: Node, seen = new Set<string>(), depth = 0): Array<Node> => {
  if (!schema.exists || seen.has(schema.id) || depth > MAX_LEVELS) return []
  seen.add(schema.id)
  const members = ["allOf", "oneOf", "anyOf"].flatMap((key) => schema.get(key).items())
  return [schema, ...[schema.resolved(), ...members].flatMap((member) => membersOf(member, seen, depth + 1))]
}

/** The schemas of a field and of its items. */
const schemasOf = ({ node }: Media, name: string): Array<Node> =>
  membersOf(node.get("schema"))
    .flatMap((holder) => membersOf(holder.get("properties").get(name)))
    .flatMap((field) => [field, ...membersOf(field.get("items"))])

/** The `contentMediaType` of a field or its items, unless they are text in an encoding such as base64. */
const schemaTypeOf = (media: Media, name: string): string | undefined =>
  schemasOf(media, name)
    .filter((each) => !each.get("contentEncoding").exists)
    .map((each) => each.get("contentMediaType").text)
    .find(Boolean)

/** Whether a field's strings are the content of a file. In an `encoding`, plain text and JSON only say how to write a value. */
const isFileText = (media: Media, name: string): boolean => {
  const listed = media.node.get("encoding").get(name).get("contentType").text
  const { essence } = mediaTypeOf(listed)
  const isEncoded = (each: Node): boolean =>
    each.get("contentEncoding").exists || /^(byte|base64)$/.test(each.get("format").text ?? "")
  if (isJson(essence) || schemasOf(media, name).some(isEncoded)) return false
  return (listed !== undefined && essence !== "text/plain") || schemaTypeOf(media, name) !== undefined
}

const isString = (form: Shape): form is Shape & { kind: "scalar" } => form.kind === "scalar" && form.type === "string"

const stringsAsFiles = (field: Shape, isItem = false): Shape =>
  union(
    alternatives(field).map((form) => {
      if (form.kind === "array" && !isItem) return { ...form, item: stringsAsFiles(form.item, true) }
      return isString(form) ? { kind: "scalar", type: "binary", checks: form.checks } : form
    }),
  )

/**
 * The forms of a multipart body that have a string with a media type, such as `text/csv`, with a file in its place. The
 * schema itself stays as it is, since JSON may use it too.
 */
export const formsWithFiles = (media: Media, schemas: Schemas): Array<Shape> =>
  alternatives(schemas.shapeOf(media.node.get("schema"))).flatMap((form) => {
    if (form.kind !== "object" || media.format !== "multipart") return []
    const files = propertiesOf(form, "request")
      .filter(([name, { shape }]) => valuesOf(shape).some(isString) && isFileText(media, name))
      .map(([name, property]) => [name, { ...property, shape: stringsAsFiles(property.shape) }] as const)
    return files.length > 0 ? { ...form, partOf: undefined, properties: new Map([...form.properties, ...files]) } : []
  })

const fieldsOf = (media: Media, schemas: Schemas): Array<[string, Shape]> =>
  [...alternatives(schemas.shapeOf(media.node.get("schema"))), ...formsWithFiles(media, schemas)]
    .flatMap((form) => (form.kind === "object" ? propertiesOf(form, "request") : []))
    .map(([name, { shape }]) => [name, shape])

/** The first type that is listed for a part and is no wildcard. */
const partTypeOf = (media: Media, name: string): string | undefined =>
  (media.node.get("encoding").get(name).get("contentType").text ?? schemaTypeOf(media, name))
    ?.split(",")
    .map((each) => each.trim())
    .find((each) => mediaTypeOf(each).essence && !each.includes("*"))

/** The names of the fields that take a file. OpenAPI 3.1 gives such a field a media type and no `type`. */
export const fileFieldsOf = (media: Media, schemas: Schemas): Array<string> =>
  fieldsOf(media, schemas)
    .filter(
      ([name, shape]) =>
        takesFile(shape) || (valuesOf(shape).some(({ kind }) => kind === "unknown") && partTypeOf(media, name)),
    )
    .map(([name]) => name)

/** How each field's value is spelled. */
export const fieldStylesOf = (media: Media, schemas: Schemas): Map<string, Style> => {
  const styles = new Map<string, Style>()
  for (const [name, shape] of fieldsOf(media, schemas)) {
    const field = media.node.get("encoding").get(name)
    const { essence } = mediaTypeOf(field.get("contentType").text)
    const holdsJson = isJson(essence) && !takesFile(shape)
    if (media.format === "form" && essence && !isJson(essence) && valuesOf(shape).some(({ kind }) => kind === "object"))
      field.warn(`an object is sent as fields of the form, not as ${essence}`, "field type")
    const style = holdsJson ? { style: "json" } : media.format === "form" && styleOf(field, "query", shape)
    if (style) styles.set(name, style)
  }
  return styles
}

const warnOfPart = (media: Media, name: string, shape: Shape, type: string | undefined): void => {
  const field = media.node.get("encoding").get(name)
  const objects = valuesOf(shape).filter(({ kind }) => kind === "object")
  if (objects.some((form) => reachesFile(form)))
    media.node.warn(`${name} is sent as a JSON part, so the file inside it can only be a string`, "nested file")
  if (objects.length > 0 && type && !isJson(mediaTypeOf(type).essence))
    field.warn(`an object is sent as a JSON part, not as ${type}`, "part type")
  const [style, explode] = [field.get("style").text, field.get("explode").value]
  if (objects.length > 0 && (style !== undefined || explode === true))
    field.warn("an object is sent as a JSON part, whatever its style")
  else if (!(explode ?? (style ?? "form") === "form") && alternatives(shape).some(({ kind }) => kind === "array"))
    field.warn("each item of an array is sent as a part of its own", "part style")
  for (const key of ["headers", "encoding", "prefixEncoding", "itemEncoding"])
    if (field.get(key).exists) field.get(key).warn(`"${key}" of a part is left out`)
}

/**
 * The label of each part that needs one. With `everyFile`, each field that takes a file gets one, which makes an endpoint
 * of another encoding send a body with such a file as multipart.
 */
export const partTypesOf = (media: Media, schemas: Schemas, everyFile: boolean): Map<string, string> => {
  const files = fileFieldsOf(media, schemas)
  const types = new Map<string, string>()
  for (const [name, shape] of fieldsOf(media, schemas)) {
    const type = partTypeOf(media, name)
    warnOfPart(media, name, shape, type)
    if (files.includes(name)) {
      if (type || everyFile) types.set(name, type ?? OCTETS)
    } else if (type && type !== "text/plain" && type !== "application/json") types.set(name, type)
  }
  return types
}
