import type { StandardSchemaV1 } from "@standard-schema/spec"
import type { TwoWay } from "./schema.js"
import { BackwardId } from "./standardCodec.js"

type Parsed =
  | { readonly success: true; readonly data: unknown }
  | { readonly success: false; readonly error: { readonly issues: ReadonlyArray<StandardSchemaV1.Issue> } }

/** What is used of a schema of Zod 4. Those of `zod/mini` have no methods that encode. */
interface Zod {
  readonly type?: unknown
  readonly shape?: unknown
  readonly safeEncodeAsync?: (value: unknown) => Promise<Parsed>
  readonly safeParseAsync: (value: unknown, context: object) => Promise<Parsed>
}

/**
 * A Zod 4 schema whose codecs run backwards in a request, so that a call takes the decoded type. In a reply it decodes as
 * ever. A `transform` cannot run backwards, and fails a request.
 *
 * Zod fills in no default when it runs backwards, so a call must give such a property. A request schema that holds a
 * codec without `twoWay` logs a warning.
 *
 * @example
 * const Euros = z.codec(z.int(), z.number(), { decode: (cents) => cents / 100, encode: (euros) => Math.round(euros * 100) })
 * "PUT /price": { body: Endpoint.twoWay(z.object({ price: Euros })) } // { price: 12 } is sent as {"price":1200}
 */
export const twoWay = <Input, Output>(
  schema: StandardSchemaV1<Input, Output> & { readonly _zod: object },
): TwoWay<Input, Output> => {
  const { major, minor } = Object(schema)._zod?.version ?? {}
  if (!(major > 4 || (major === 4 && minor >= 1)))
    throw new TypeError("Endpoint.twoWay takes a schema of Zod 4.1 or later")
  const zod = schema as unknown as Zod // its version says so
  const backward = async (value: unknown): Promise<StandardSchemaV1.Result<unknown>> => {
    // Zod Mini's own `safeEncodeAsync` is a function of the package, which passes this context.
    const parsed = await (zod.safeEncodeAsync?.(value) ?? zod.safeParseAsync(value, { direction: "backward" }))
    return parsed.success ? { value: parsed.data } : { issues: parsed.error.issues }
  }
  const wrapped = {
    "~standard": schema["~standard"],
    isTwoWay: true,
    type: zod.type,
    // A recursive shape may not be ready yet.
    get shape() {
      return zod.shape
    },
    [BackwardId]: backward,
  } as const
  return wrapped
}
