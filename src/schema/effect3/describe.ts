/**
 * Describes a schema by its nodes, and its filters by their own `jsonSchema`. `JSONSchema.make` would throw on a
 * `Schema.suspend` with no identifier, on `undefined` and on `Endpoint.Int64`, and would drop a filter in silence.
 */
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { once, oncePer } from "../../wire/values/once.js"
import { type Described, NATIVES, NEVER, NOTES, nativeNamed, type Side } from "../describe/described.js"
import { fromDocument } from "../describe/documents.js"
import * as Parts from "../describe/parts.js"
import { effectCodec } from "./codec.js"
import { JsonParserId } from "./types.js"

/** The keywords for the `min` and the `max` of each filter on a `bigint`. */
const BIGINT_BOUNDS = /* @__PURE__ */ (() =>
  new Map<unknown, readonly [min: string, max: string]>([
    [Schema.GreaterThanBigIntSchemaId, ["exclusiveMinimum", ""]],
    [Schema.GreaterThanOrEqualToBigIntSchemaId, ["minimum", ""]],
    [Schema.LessThanBigIntSchemaId, ["", "exclusiveMaximum"]],
    [Schema.LessThanOrEqualToBigIntSchemaId, ["", "maximum"]],
    [Schema.BetweenBigIntSchemaId, ["minimum", "maximum"]],
  ]))()

const statedBy = /* @__PURE__ */ oncePer(({ annotations }: AST.AST): Described | undefined => {
  const stated = annotations[AST.JSONSchemaAnnotationId]
  return stated ? fromDocument(stated) : undefined
})

const keywordsOf = (ast: AST.Refinement): Described | undefined => {
  const id = ast.annotations[AST.SchemaIdAnnotationId]
  const [least, most] = BIGINT_BOUNDS.get(id) ?? []
  const { min, max } = Object(ast.annotations[id as symbol])
  if (least || most) return { ...(least && { [least]: Number(min) }), ...(most && { [most]: Number(max) }) }
  const { regex } = Object(ast.annotations[Schema.PatternSchemaId])
  if (id === Schema.PatternSchemaId) return { ...statedBy(ast), ...Parts.patternOf(regex) }
  return id === Schema.ValidDateSchemaId || id === Schema.NonNaNSchemaId ? {} : statedBy(ast)
}

const declared = ({ annotations, typeParameters: [inner] }: AST.Declaration): Described => {
  if (JsonParserId in annotations) return { type: "integer", format: "int64" }
  const name = Object(annotations[AST.TypeConstructorAnnotationId])._tag ?? annotations[AST.TitleAnnotationId]
  return name === "effect/Redacted" && inner ? { ...describe(inner), "~native": "Redacted" } : nativeNamed(`${name}`)
}

const member = (holder: AST.Type & { readonly isOptional: boolean }): Parts.Member => ({
  schema: Parts.noted(describe(holder.type), notesOf(holder, holder.type)),
  // A missing key is decoded as `undefined`.
  isOptional: holder.isOptional || describe(holder.type)["~absent"] === true,
})

/** With `optionalWith` or `fromKey`, the annotations of a property stand on the decoded side. */
const withDecodedNotes = (from: AST.TypeLiteral, { to, transformation }: AST.Transformation): Described => {
  const renames =
    transformation._tag === "TypeLiteralTransformation" ? transformation.propertySignatureTransformations : []
  const fields = from.propertySignatures.map((field) => {
    const decodedName = renames.find((each) => each.from === field.name)?.to
    const decoded = AST.getPropertySignatures(to).find(({ name }) => name === decodedName)
    const annotations = { ...decoded?.annotations, ...field.annotations }
    return new AST.PropertySignature(field.name, field.type, field.isOptional, field.isReadonly, annotations)
  })
  const renamed = Object.fromEntries(renames.map((each) => [each.from, String(each.to)]))
  return { ...describe(new AST.TypeLiteral(fields, from.indexSignatures, from.annotations)), "~renamed": renamed }
}

const structureOf = (ast: AST.AST): Described => {
  switch (ast._tag) {
    case "StringKeyword":
      return { type: "string" }
    case "NumberKeyword":
      return { type: "number" }
    case "BooleanKeyword":
      return { type: "boolean" }
    case "BigIntKeyword":
      return NATIVES.bigint
    case "Literal":
      return Parts.literalOf(ast.literal)
    case "Enums":
      return Parts.unionOf(ast.enums.map(([, value]) => Parts.literalOf(value)))
    case "TemplateLiteral":
      return { type: "string", pattern: AST.getTemplateLiteralRegExp(ast).source }
    case "UndefinedKeyword":
    case "VoidKeyword":
      return Parts.ABSENT
    case "UnknownKeyword":
    case "AnyKeyword":
      return Parts.ANY
    case "NeverKeyword":
      return NEVER
    case "ObjectKeyword":
      return { type: ["object", "array"] }
    case "TupleType":
      return Parts.arrayOf(
        ast.elements.map((element) => ({ ...member(element), isOptional: element.isOptional })),
        ast.rest.map(({ type }) => describe(type)),
      )
    case "TypeLiteral":
      return Parts.objectOf(
        ast.propertySignatures.map((field) => ({ name: field.name, ...member(field) })),
        ast.indexSignatures.map(({ parameter, type }) => [describe(parameter), describe(type)]),
      )
    case "Union":
      return Parts.unionOf(ast.types.map(describe))
    case "Suspend":
      return { "~target": once(() => describe(ast.f())) }
    case "Refinement":
      return Parts.refined(describe(ast.from), keywordsOf(ast))
    case "Transformation":
      if (AST.isTypeLiteral(ast.from) && AST.isTypeLiteral(ast.to)) return withDecodedNotes(ast.from, ast)
      if (/FromBase64$/.test(`${ast.annotations[AST.IdentifierAnnotationId]}`))
        return { type: "string", format: "byte" }
      return Parts.withTimeUnit(Parts.converted(describe(ast.from), describe(ast.to)), () =>
        effectCodec(Schema.make(ast)),
      )
    case "Declaration":
      return declared(ast)
    default:
      return NATIVES.opaque
  }
}

const notesOf = ({ annotations }: AST.Annotated, ast: AST.AST): Described => {
  const description = annotations[AST.DescriptionAnnotationId]
  // Effect describes its own schemas for its messages, as in "a positive number".
  const isWritten = typeof description === "string" && !/^(an? |Redacted\()/.test(description)
  const codec = once(() => effectCodec(Schema.make(ast)))
  return {
    ...(isWritten && { description }),
    ...Parts.encodedNotes(codec, annotations[AST.ExamplesAnnotationId], annotations[AST.DefaultAnnotationId]),
    ...Object(annotations[NOTES]),
  }
}

const describe: (ast: AST.AST) => Described = /* @__PURE__ */ oncePer((ast: AST.AST) => {
  const stated = statedBy(ast)
  const isWhole = stated && stated.type !== "integer" && (stated.type ?? stated.anyOf ?? stated.oneOf) !== undefined
  const structure = isWhole ? stated : { ...structureOf(ast), ...(ast._tag !== "Refinement" && stated) }
  // A class has its annotations on its decoded side.
  const isClass = ast._tag === "Transformation" && AST.SurrogateAnnotationId in ast.to.annotations
  const annotations = { ...(isClass && ast.to.annotations), ...ast.annotations }
  const name = annotations[AST.JSONIdentifierAnnotationId] ?? annotations[AST.IdentifierAnnotationId]
  return Parts.named({ ...structure, ...notesOf({ annotations }, ast) }, name)
})

export const describeEffectSchema = ({ ast }: Schema.Schema<unknown>, _side: Side): Described => describe(ast)
