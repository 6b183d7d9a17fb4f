import { spelling } from "#openapi/spelling.js"
import { type Filters, isFiltered, select } from "./cli/selection.js"
import type { Node } from "./document/nodes.js"
import { componentsOf } from "./document/versions.js"
import type { Flags } from "./flags/adapter.js"
import { describePlace, listOperations, type Operation, readOperation } from "./operations/operations.js"
import { forServer } from "./operations/replies.js"
import { Security } from "./operations/security.js"
import { serversOf } from "./operations/servers.js"
import { withPagination } from "./pagination/pagination.js"
import { block, type Constant, pure, quote } from "./print/code.js"
import { Declarations } from "./print/declarations.js"
import { shapesOf, writeAliases, writeEndpoint } from "./print/endpointPrinter.js"
import { Names, typeName } from "./print/identifiers.js"
import type { Module } from "./print/modulePrinter.js"
import { codeNotation, type Notation, typeNotation } from "./print/notation.js"
import { writeSdk } from "./print/sdkPrinter.js"
import { Schemas } from "./shapes/schemas.js"
import type { Direction } from "./shapes/shape.js"

export interface Options extends Filters, Flags {
  /** The name of the class to add, if any. */
  readonly sdk: string | undefined
  /** Leaves out the schemas that no operation reaches, as any filter does. */
  readonly onlyUsed: boolean
  /** Whether the module is for `mock`, which must answer with the very status and media type of the document. */
  readonly isForServer?: boolean
}

export interface Generated {
  readonly module: Module
  readonly operations: number
}

/** In a document that was fetched, a server is relative to the document's URL, and the default is its origin. */
const baseUrlsOf = (document: Node): Array<string> => {
  const { protocol, origin, pathname } = document.file.url
  const servers = serversOf(document)
  if (protocol === "file:") return servers
  const isRelative = (url: string): boolean => !/^[a-z][a-z\d+.-]*:|\{/i.test(url) && URL.canParse(url, origin)
  return (servers.length > 0 ? servers : ["/"]).map((url) =>
    isRelative(url) ? new URL(url || "/", origin + pathname).href.replace(/\/$/, "") : url,
  )
}

/** The module for a document. Throws `Broken`. */
export const generate = (document: Node, options: Options): Generated => {
  const components = componentsOf(document)
  const all = listOperations(document)
  const names = new Names()
  const className = options.sdk && names.claim(options.sdk)
  for (const [key, node] of className ? components.entries() : [])
    if (typeName(key) === className) node.warn("the class has this name, so the schema's gets a number")
  const schemas = new Schemas(components, names, (node) => describePlace(node, all))
  const security = new Security(document)
  const read = select(all, document, options).map((listed) =>
    readOperation(listed, document, schemas, security, options),
  )

  const used = (direction: Direction) => read.flatMap((operation) => shapesOf(operation, direction))
  const declarations = new Declarations(
    { request: used("request"), reply: used("reply") },
    isFiltered(options) || options.onlyUsed ? [] : schemas.declared,
    names,
    options,
  )
  // Only now, since the order in which schemas are first looked at decides their names.
  const operations = read
    .map((operation) => withPagination(operation, options))
    .map((operation) => (options.isForServer ? { ...operation, replies: forServer(operation.replies) } : operation))
  const apiOf = (some: ReadonlyArray<Operation>, streamed: boolean): Pick<Constant, "code" | "type" | "needs"> => {
    const endpoints = (notation: Notation) => block(some.map((each) => writeEndpoint(each, notation, streamed)))
    // With a name, the compiler need not spell the API out in the declarations of whatever is made from it.
    const name = names.claim(streamed ? "StreamingEndpoints" : "Endpoints")
    return {
      code: pure(`Api.make(${endpoints(codeNotation(declarations))})`),
      type: `Api.Api<${name}>`,
      needs: `export interface ${name} ${endpoints(typeNotation(declarations))}`,
    }
  }

  const twoWays = operations.filter(({ replies }) => replies.whole && replies.stream)
  const info = (name: string): string => document.get("info").get(name).text ?? ""
  const doc = `${info("title")} ${info("version")}\n\n${info("description")}`
  const constants: Array<Constant> = [
    ...declarations.written,
    { name: "api", doc, ...apiOf(operations, false) },
    ...(twoWays.length > 0
      ? [
          {
            name: "streamingApi",
            doc: "The operations of `api` that can also answer with a stream.",
            ...apiOf(twoWays, true),
          },
        ]
      : []),
    { name: "aliases", doc: "Targets by tag and operation id, for `getEntry`.", code: writeAliases(operations) },
    { name: "securitySchemes", doc: "How the API takes credentials, for `Middleware.auth`.", code: security.write() },
    {
      name: "servers",
      doc: "What the document offers as `baseUrl`.",
      code: `[${baseUrlsOf(document).map(quote).join(", ")}]`,
    },
  ]
  const sdk = className ? writeSdk({ name: className, document, declarations, names }, all, operations, doc) : undefined
  const helpers = [...declarations.helpers]
  return { module: { imports: spelling.importsFor(helpers), helpers, constants, sdk }, operations: operations.length }
}
