import type * as AST from "effect/SchemaAST"
import type { Codec } from "../schema.js"

/** The annotation by which `Int64` brings its own JSON parser, so that only its users bundle one. */
export const JsonParserId = "effect-request-service/JsonParser"

/** The parser that an `Int64` among the nodes asks for. */
export const findJsonParser = (nodes: Iterable<AST.AST>): Codec["parseJson"] => {
  for (const { annotations } of nodes)
    if (annotations?.[JsonParserId]) return annotations[JsonParserId] as Codec["parseJson"]
  return undefined
}
