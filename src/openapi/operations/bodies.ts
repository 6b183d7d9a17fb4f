/**
 * Reads a request body.
 *
 * The body is JSON if that is offered, or else a form, multipart, text or bytes. One with a file is multipart, if the
 * document offers multipart or a form. A `Content-Type` parameter also sets the type. JSON Patch comes after other
 * patch types, so for Kubernetes a call chooses it by its `content-type`. A body on a GET is optional.
 */
import type { Encoding } from "../../api/definition.js"
import { mediaTypeOf } from "../../wire/http/mediaType.js"
import type { Node } from "../document/nodes.js"
import type { Schemas } from "../shapes/schemas.js"
import { alternatives, partsOf, type Shape, STRING, UNDEFINED, UNKNOWN, union } from "../shapes/shape.js"
import { fieldStylesOf, fileFieldsOf, formsWithFiles, isForm, partTypesOf } from "./forms.js"
import {
  hasSameSchema,
  isMisdescribedPatch,
  isOnly,
  type Media,
  mediaOf,
  OCTETS,
  shapeIn,
  warnOfProperties,
} from "./media.js"
import type { Style } from "./styles.js"

export interface Body {
  /** None for bytes, which an endpoint takes in any form. */
  readonly shape: Shape | undefined
  readonly encoding: Encoding
  readonly contentType: string | undefined
  readonly styles: Map<string, Style>
}

/** What an endpoint labels each encoding with by itself. */
const USUAL_TYPES = {
  json: "application/json",
  form: "application/x-www-form-urlencoded",
  text: "text/plain",
  bytes: OCTETS,
}

const isEncoding = (format: string): format is Encoding => format === "multipart" || Object.hasOwn(USUAL_TYPES, format)

const holdsFile = ({ node }: Media, schemas: Schemas): boolean =>
  alternatives(schemas.shapeOf(node.get("schema"))).some((form) =>
    partsOf(form).some((part) => [part, ...partsOf(part)].some((each) => isOnly(each, "binary"))),
  )

const PATCH_OPERATIONS: Shape = {
  kind: "array",
  checks: [],
  item: {
    kind: "object",
    properties: new Map(["op", "path"].map((name) => [name, { shape: STRING, required: true }])),
    rest: UNKNOWN,
  },
}

/** A body under the media type that a header parameter gives it. */
const relabelled = (holder: Node, type: string | undefined): Node => {
  const [[, first] = []] = holder.get("content").entries()
  if (!type || !first || !mediaTypeOf(type).essence || holder.get("content").get(type).exists) return holder
  return holder.with({ ...Object(holder.value), content: { [type]: first } })
}

/** The media type that gives an endpoint its encoding. */
const chosenOf = (offered: ReadonlyArray<Media>, schemas: Schemas): Media | undefined =>
  // A URL-encoded form cannot carry a file.
  (offered[0]?.format === "form" && offered.find((each) => each.format === "multipart" && holdsFile(each, schemas))) ||
  offered[0]

/** The media type of a body that has a file in it. ASP.NET describes an upload as a URL-encoded form. */
const uploadOf = (offered: ReadonlyArray<Media>, schemas: Schemas): Media | undefined =>
  offered.findLast((each) => isForm(each) && fileFieldsOf(each, schemas).length > 0)

/** A call may choose a form by its `content-type`, so the styles of forms are kept beside JSON too. */
const stylesOf = (used: ReadonlyArray<Media>, upload: Media | undefined, schemas: Schemas): Map<string, Style> => {
  const form = used.find(isForm)
  const styles = form ? fieldStylesOf(form, schemas) : new Map<string, Style>()
  const parts = upload ?? used.find(({ format }) => format === "multipart")
  for (const [name, contentType] of parts ? partTypesOf(parts, schemas, used[0]?.format !== "multipart") : [])
    styles.set(name, { ...styles.get(name), contentType })
  return styles
}

const warnOfLosses = (chosen: Media, unused: ReadonlyArray<Media>, schemas: Schemas): void => {
  for (const key of ["itemSchema", "prefixEncoding", "itemEncoding"])
    if (chosen.node.get(key).exists)
      chosen.node.get(key).warn("the items of a request body are not written one by one: pass the body encoded")
  if (chosen.format === "bytes") warnOfProperties(chosen, schemas)
  for (const other of unused)
    if (other.node.get("schema").exists && !isMisdescribedPatch(other, schemas) && !hasSameSchema(chosen, other))
      other.node.warn(`this schema is left out: the body is checked as ${chosen.label}`, "request media type")
}

export const readBody = (given: Node, schemas: Schemas, owner: string, type: string | undefined): Body | undefined => {
  const holder = relabelled(given.resolved(), type)
  const offered = mediaOf(holder, schemas)
  const media = chosenOf(offered, schemas)
  if (!media) return undefined
  const encoding = isEncoding(media.format) ? media.format : "text"
  const upload = uploadOf(offered, schemas)
  const unused = offered.filter((each) => each !== media && each !== upload)
  warnOfLosses(media, unused, schemas)

  const shapes = encoding === "bytes" ? [] : [shapeIn(holder, media, schemas, owner, "Body")]
  // Kubernetes describes every kind of patch as "an object".
  const takesOperations =
    shapes
      .flatMap((shape) => alternatives(shape))
      .every((form) => form.kind === "object" && form.properties.size === 0) &&
    offered.some((each) => isMisdescribedPatch(each, schemas))
  if (takesOperations) shapes.push(PATCH_OPERATIONS)
  if (upload && !hasSameSchema(media, upload)) shapes.push(shapeIn(holder, upload, schemas, owner, "Upload"))
  if (upload) shapes.push(...formsWithFiles(upload, schemas))
  if (holder.get("required").value !== true) shapes.push(UNDEFINED)
  const isUsual = encoding === "multipart" || media.label === USUAL_TYPES[encoding] || media.label.includes("*")
  return {
    shape: encoding === "bytes" ? undefined : union(shapes),
    encoding,
    contentType: isUsual ? undefined : media.label,
    styles: stylesOf([media, ...(upload ? [upload] : []), ...unused], upload, schemas),
  }
}

/** Browsers cannot send a body with a GET, so a call may always leave it out. */
export const optionalBody = (body: Body): Body => ({
  ...body,
  shape: union([body.shape ?? { kind: "bytes" }, UNDEFINED]),
})
