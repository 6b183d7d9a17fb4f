/** Finds a codec in a Zod schema, through the `_zod.def` that Zod documents for libraries. */
import { reachable } from "./effectCodec.js"

const definitionOf = (schema: unknown): Readonly<Record<string, unknown>> => Object(schema)._zod?.def ?? {}

// A definition's other properties may run the app's code, as that of a default does.
const PARTS = "element items rest options left right innerType in out keyType valueType catchall".split(" ")

const partsOf = (schema: unknown): Array<unknown> => {
  const definition = definitionOf(schema)
  const behindLazy = definition.type === "lazy" && Object(schema)._zod.innerType
  return [behindLazy, ...Object.values(definition.shape ?? {}), ...PARTS.flatMap((name) => definition[name])]
}

/** A request schema runs forwards, so a codec in it would decode again what the caller has had decoded. */
export const warnOfCodec = (schema: unknown): void => {
  if ([...reachable(schema, partsOf)].some((each) => definitionOf(each).reverseTransform))
    console.warn(
      "effect-request-service: a request's schema holds a Zod codec, which decodes what is sent. To encode it, wrap the schema in Endpoint.twoWay.",
    )
}
