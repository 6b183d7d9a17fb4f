/**
 * Describes a schema by its nodes, and its filters by their own `toJsonSchema`. `Schema.toJsonSchemaDocument` describes
 * what `toCodecJson` writes, such as `null` for `undefined` and `"NaN"` for a number, and would drop a filter in silence.
 */
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { once, oncePer } from "../../wire/values/once.js"
import { alternativesOf } from "../describe/alternatives.js"
import {
  type Described,
  isEmpty,
  NATIVES,
  NEVER,
  NOTES,
  nativeNamed,
  nativeTaking,
  type Side,
} from "../describe/described.js"
import { fromDocument } from "../describe/documents.js"
import * as Parts from "../describe/parts.js"
import { effectCodec } from "./codec.js"
import { withJsonForms } from "./jsonForms.js"
import { encodedSide } from "./nodes.js"
import { JsonParserId } from "./types.js"

type Annotations = Schema.Annotations.Annotations | undefined

const schemaOf = (ast: AST.AST): Schema.Codec<unknown> => Schema.make(ast)

const idOf = (annotations: Annotations): string => Object(annotations?.representation).id ?? ""

const boundsIn = (payload: Readonly<Record<string, unknown>>): Described => {
  const sides = ["Minimum", "Maximum"].flatMap((side) => {
    const [inclusive, exclusive] = [side.toLowerCase(), `exclusive${side}`]
    const bound = payload[inclusive] ?? payload[exclusive]
    return bound === undefined ? [] : [[payload[exclusive] ? exclusive : inclusive, Number(bound)]]
  })
  return Object.fromEntries(sides)
}

/** Effect leaves out a pattern without the flag `u`, and halves a least length, in case the text holds emoji. */
const keywordsOf = ({ annotations }: AST.Filter<unknown>, type: unknown): Described | undefined => {
  const [id, { payload, schemas = [] }] = [idOf(annotations), Object(annotations?.representation)]
  if (id.endsWith("/isPattern")) return Parts.patternOf(payload)
  if (/(Than|EqualTo|Between)BigInt$/.test(id)) return boundsIn(payload)
  if (type === "string" && /\/is(Min|Between)Length$/.test(id))
    return { minLength: payload.minLength ?? payload.minimum, maxLength: payload.maximum }
  const given = { type: type as "string", schemas: schemas.map((each: AST.AST) => documentOf(each)) }
  const [stated, isLoose] = [annotations?.toJsonSchema?.(given)].flat()
  const keywords = stated ? fromDocument(stated) : undefined
  return isLoose && keywords && isEmpty(keywords) ? undefined : keywords
}

const documentOf = (ast: AST.AST): object => Schema.toJsonSchemaDocument(schemaOf(ast)).schema

const filtersIn = (checks: ReadonlyArray<AST.Check<unknown>> = []): Array<AST.Filter<unknown>> =>
  checks.flatMap((check) => (check._tag === "Filter" ? check : filtersIn(check.checks)))

const notesOf = (annotations: Annotations = {}, ast: AST.AST): Described => {
  const written = ["description", "format", "readOnly"].filter((keyword) => annotations[keyword] !== undefined)
  const codec = once(() => effectCodec(schemaOf(ast)))
  return {
    ...(/^a base64 encoded/.test(`${annotations.expected}`) && { format: "byte" }),
    ...Object.fromEntries(written.map((keyword) => [keyword, annotations[keyword]])),
    ...Parts.encodedNotes(codec, annotations.examples, annotations.default),
    ...Object(annotations[NOTES]),
  }
}

const describerFor = (side: Side): ((ast: AST.AST) => Described) => {
  const member = (ast: AST.AST): Parts.Member => ({
    schema: Parts.noted(describe(ast), notesOf(ast.context?.annotations, ast)),
    isOptional: AST.isOptional(encodedSide(ast)),
  })

  // JSON leaves out a property that is `undefined`, though a reply must have its key.
  const field = ({ name, type }: AST.PropertySignature) => {
    const { schema, isOptional } = member(type)
    const isKeyed = !isOptional && side === "request" && schema["~absent"] === true
    return {
      name,
      schema: isKeyed ? Parts.noted(schema, { "~keyed": true }) : schema,
      isOptional: isOptional || isKeyed,
    }
  }

  const declared = (ast: AST.Declaration): Described => {
    const { annotations = {}, typeParameters } = ast
    const [id, [inner]] = [idOf(annotations), typeParameters]
    if (!id && !annotations.expected && !ast.encoding) return nativeTaking(Schema.is(schemaOf(ast)))
    if (JsonParserId in annotations) return { type: "integer", format: "int64" }
    if (id.endsWith("/Redacted") && inner) return { ...describe(inner), "~native": "Redacted" }
    return /\/(Mutable)?Json$/.test(id) ? {} : nativeNamed(id || `${annotations.expected}`)
  }

  const structureOf = (ast: AST.AST): Described => {
    switch (ast._tag) {
      case "String":
      case "Number":
      case "Boolean":
      case "Null":
        return { type: ast._tag.toLowerCase() }
      case "BigInt":
        return NATIVES.bigint
      case "Literal":
        return Parts.literalOf(ast.literal)
      case "Enum":
        return Parts.unionOf(ast.enums.map(([, value]) => Parts.literalOf(value)))
      case "TemplateLiteral":
        return { type: "string", pattern: Object(documentOf(AST.toEncoded(ast))).pattern }
      case "Undefined":
      case "Void":
        return Parts.ABSENT
      case "Unknown":
      case "Any":
        return Parts.ANY
      case "Never":
        return NEVER
      case "ObjectKeyword":
        return { type: ["object", "array"] }
      case "Arrays":
        return Parts.arrayOf(ast.elements.map(member), ast.rest.map(describe))
      case "Objects":
        return Parts.objectOf(
          ast.propertySignatures.map(field),
          ast.indexSignatures.map(({ parameter, type }) => [describe(parameter), describe(type)]),
        )
      case "Union":
        return ast.options?.mode === "oneOf"
          ? { oneOf: ast.types.map(describe) }
          : Parts.unionOf(ast.types.map(describe))
      case "Suspend":
        return { "~target": once(() => describe(ast.thunk())) }
      case "Declaration":
        return declared(ast)
      default:
        return NATIVES.opaque
    }
  }

  /** `Schema.encodeKeys` links a struct to its fields' encoded sides, which no longer say what they stand for. */
  const linked = (link: AST.AST, ast: AST.AST): Described => {
    if (link._tag !== "Objects" || ast._tag !== "Objects" || link.encoding) return describe(link)
    const pairs = link.propertySignatures.map((sent, at) => {
      const own = ast.propertySignatures[at]
      return [sent.name, own && AST.toEncoded(own.type) === sent.type ? own : sent] as const
    })
    const fields = pairs.map(([name, { type }]) => new AST.PropertySignature(name, type))
    const renamed = Object.fromEntries(pairs.map(([name, own]) => [name, String(own.name)]))
    return {
      ...describe(new AST.Objects(fields, link.indexSignatures, link.annotations, link.checks)),
      "~renamed": renamed,
    }
  }

  const describe: (ast: AST.AST) => Described = oncePer((ast: AST.AST) => {
    const { encoding = [] } = withJsonForms(schemaOf(ast), new Set([ast]), side === "request") ?? ast
    const stages = [structureOf(ast), ...encoding.map(({ to }) => linked(to, ast))]
    const checks = ast.checks ?? []
    const schema = filtersIn(checks).reduce((checked, filter) => {
      const { type } = alternativesOf(checked["~decoded"] ?? checked)[0] ?? {}
      return Parts.refined(checked, keywordsOf(filter, type))
    }, stages.reduceRight(Parts.converted))
    const annotations = Object.assign({}, ast.annotations, ...checks.map((check) => check.annotations))
    return Parts.named(
      { ...Parts.withTimeUnit(schema, () => effectCodec(schemaOf(ast))), ...notesOf(annotations, ast) },
      annotations.identifier,
    )
  })
  return describe
}

const DESCRIBERS = { request: /* @__PURE__ */ describerFor("request"), reply: /* @__PURE__ */ describerFor("reply") }

export const describeEffectSchema = ({ ast }: Schema.Top, side: Side): Described => DESCRIBERS[side](ast)
