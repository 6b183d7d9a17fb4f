import type * as Api from "../../api/Api.js"
import { parseKey, type Resolved } from "../../api/definition.js"
import { checkDescribable } from "../../api/media.js"
import { wirePagination } from "../../api/wirePagination.js"
import { checkOptions, FUNCTION, OBJECT, STRING } from "../../settings.js"
import { type Fields, isFields } from "../../wire/values/values.js"
import { writeRequestBody, writeResponses } from "./bodies.js"
import { Components } from "./components.js"
import { writeParameters, writePath } from "./parameters.js"
import { type AnyScheme, writeScheme, writeSecurity } from "./security.js"
import type { Writer } from "./writer.js"

/** Options of `toOpenApi`. */
export interface OpenApiOptions {
  /** The API's name. Default: `"API"`. */
  readonly title?: string | undefined
  /** The API's own version. Default: `"1.0.0"`. */
  readonly version?: string | undefined
  /** Its base URLs, each as text or as OpenAPI writes it. Default: none. */
  readonly servers?: ReadonlyArray<string | { readonly url: string; readonly [field: string]: unknown }> | undefined
  /**
   * By the names that an endpoint's `security` uses, each as `Middleware.auth` takes it or as OpenAPI writes it. An
   * endpoint that is only `secure` takes any one of them. Default: none.
   */
  readonly securitySchemes?: Readonly<Record<string, AnyScheme>> | undefined
  /** Is told of each thing that the document cannot say, with its place. Default: `console.warn`. */
  readonly onWarning?: ((warning: string) => void) | undefined
}

/** An OpenAPI document, as plain data. */
export interface OpenApiDocument {
  /** `"3.1.0"`, or `"3.2.0"` for an API that has a stream of items, an unusual method, or a query that is no struct. */
  readonly openapi: string
  /** The API's title and version. */
  readonly info: { readonly title: string; readonly version: string }
  /** Its base URLs. */
  readonly servers?: ReadonlyArray<{ readonly url: string }>
  /** The operations, by path and then by method. */
  readonly paths: Readonly<Record<string, Fields>>
  /** The schemas that have names, and the security schemes. */
  readonly components?: { readonly schemas?: Fields; readonly securitySchemes?: Fields }
}

const METHODS_OF_31 = /^(GET|PUT|POST|DELETE|OPTIONS|HEAD|PATCH|TRACE)$/

const filled = (record: Fields): Fields | undefined => (Object.keys(record).length > 0 ? record : undefined)

/** Words for the schemas of an endpoint's bodies: `GET /items/{id}` is about an item. */
const subjectOf = (path: string): string => {
  const name = path.split("/").findLast((segment) => segment && !segment.includes("{")) ?? "root"
  return name.replace(/ies$/, "y").replace(/(?<!s|u)s$/, "")
}

const writeOperation = (target: string, endpoint: Resolved, schemes: ReadonlyArray<string>, writer: Writer): Fields => {
  const [parameters, { origin }] = [writeParameters(endpoint, writer), writePath(endpoint)]
  return {
    operationId: parseKey(target) ? undefined : target,
    servers: origin && [{ url: origin }],
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: writeRequestBody(endpoint, writer),
    responses: writeResponses(endpoint, writer),
    security: writeSecurity(endpoint, schemes, writer.warn),
    "x-pagination": wirePagination(endpoint),
  }
}

/**
 * The OpenAPI document of an API. It says what each schema is on the wire, names each shared schema once, and warns of
 * what it cannot say. Throws a `TypeError` for a schema that gives no JSON Schema.
 *
 * - It takes the same schemas as `Fake.value`. A `Date` is a `date-time`, and a parameter that reads a number from text
 *   is a number. A reply that is only a string is `text/plain`, unless the endpoint's `defaultHeaders` accept another
 *   type.
 * - A shared object is named after its first place. To choose the name, give the schema an `identifier` annotation, or
 *   in Zod an `id`.
 * - A module that is generated from the document takes the same values as the API, except for the warnings and for what
 *   the generator does not check, such as formats and unlisted properties.
 *
 * @example
 * toOpenApi(api, { title: "Shop", version: "1.0.0", servers: ["https://shop.example/v1"] })
 */
export const toOpenApi = (api: Api.Any, options: OpenApiOptions = {}): OpenApiDocument => {
  checkDescribable("toOpenApi", api)
  checkOptions<OpenApiOptions>("toOpenApi", options, {
    title: STRING,
    version: STRING,
    servers: [
      "an array of URLs",
      (value) => Array.isArray(value) && value.every((each) => typeof (each?.url ?? each) === "string"),
    ],
    securitySchemes: ["schemes by name", (value) => OBJECT[1](value) && Object.values(Object(value)).every(isFields)],
    onWarning: FUNCTION,
  })
  const warnings = new Set(
    api.open ? ["the endpoints of Api.typed and Api.untyped have no schemas, and are left out"] : [],
  )
  const components = new Components((warning) => warnings.add(warning))
  const schemes = Object.entries(options.securitySchemes ?? {})
  const schemeNames = schemes.map(([name]) => name)
  const paths = new Map<string, Map<string, Fields>>()
  const outlines = new Map<string, string>()
  let openapi = "3.1.0"

  for (const [target, endpoint] of Object.entries(api.endpoints)) {
    const [{ path }, { method }] = [writePath(endpoint), endpoint]
    const writer: Writer = {
      schema: (schema, part, words = subjectOf(path)) => components.add(schema, { place: `${target}: ${part}`, words }),
      warn: (warning) => warnings.add(`${target}: ${warning}`),
      needs32: () => {
        openapi = "3.2.0"
      },
    }
    const [operations, outline] = [paths.get(path) ?? new Map<string, Fields>(), path.replace(/\{[^}]*\}/g, "{}")]
    if ((outlines.get(outline) ?? path) !== path)
      writer.warn(`OpenAPI wants its placeholders named as in ${outlines.get(outline)}`)
    else outlines.set(outline, path)
    if (!METHODS_OF_31.test(method)) writer.needs32()
    if (operations.has(method)) writer.warn("an earlier endpoint has this method and path, so this one is left out")
    else paths.set(path, operations.set(method, writeOperation(target, endpoint, schemeNames, writer)))
  }

  const itemOf = (operations: ReadonlyMap<string, Fields>): Fields => {
    const isUsual = ([method]: [string, Fields]): boolean => METHODS_OF_31.test(method) || method === "QUERY"
    return {
      ...Object.fromEntries(
        [...operations].filter(isUsual).map(([method, operation]) => [method.toLowerCase(), operation]),
      ),
      additionalOperations: filled(Object.fromEntries([...operations].filter((entry) => !isUsual(entry)))),
    }
  }
  const [schemas, securitySchemes] = [
    components.finish(),
    Object.fromEntries(schemes.map(([name, each]) => [name, writeScheme(each)])),
  ]
  const document = {
    openapi,
    info: { title: options.title ?? "API", version: options.version ?? "1.0.0" },
    servers: options.servers?.map((server) => (typeof server === "string" ? { url: server } : server)),
    paths: Object.fromEntries(Array.from(paths, ([path, operations]) => [path, itemOf(operations)])),
    components: filled({ ...(filled(schemas) && { schemas }), ...(schemes.length > 0 && { securitySchemes }) }),
  }
  const warn = options.onWarning ?? ((warning) => console.warn(`effect-request-service: toOpenApi: ${warning}`))
  for (const warning of warnings) warn(warning)
  // This drops what is `undefined`, and shares no object with the schemas.
  return JSON.parse(JSON.stringify(document))
}
