/**
 * Finds a document's operations, and reads each as an endpoint.
 *
 * `query`, `additionalOperations` and `x-ms-paths` give endpoints too.
 */
import type { Pagination } from "../../api/pagination.js"
import { forbidsBody, isUsualMethod, toMethod } from "../../wire/http/methods.js"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { upgradeOperation } from "../document/swagger.js"
import type { Flags } from "../flags/adapter.js"
import { docOf } from "../print/code.js"
import { memberName, Names } from "../print/identifiers.js"
import type { Schemas } from "../shapes/schemas.js"
import { type Body, optionalBody, readBody } from "./bodies.js"
import { bodyTypeOf, mergeParameters, type Parameters, readParameters, warnOfAccept } from "./parameters.js"
import { type Replies, readReplies } from "./replies.js"
import { type ResponseHeader, readResponseHeaders } from "./responseHeaders.js"
import type { Access, Security } from "./security.js"
import { checkServers } from "./servers.js"

/** An operation that has been found and named, but not read. */
export interface Listed {
  readonly method: string
  readonly pathKey: string
  readonly alias: string
  readonly tags: ReadonlyArray<string>
  readonly item: Node
  readonly node: Node
}

export interface Operation extends Listed, Parameters, Access {
  readonly doc: string | undefined
  readonly body: Body | undefined
  readonly replies: Replies
  readonly responseHeaders: ReadonlyArray<ResponseHeader>
  readonly pagination?: Pagination | undefined
  /** A query parameter that counts pages from 0, where `pagination` does not say so. */
  readonly zeroBased?: string | undefined
}

/** Azure lists a second operation of one method and path in `x-ms-paths`, under a key that has a query. */
const pathsOf = (document: Node): Array<[string, Node]> => {
  const paths = document.get("paths").resolved()
  const more = document
    .get("x-ms-paths")
    .entries()
    .filter(([pathKey, item]) => !paths.get(pathKey).exists || item.warn("paths has this key too, so it is left out"))
  return [...paths.entries(), ...more].filter(([pathKey]) => !pathKey.startsWith("x-"))
}

/** The operations of a path, by method. */
const operationsIn = (item: Node): Array<[string, Node]> => {
  const usual = item.entries().filter(([key]) => isUsualMethod(toMethod(key)))
  const additional = item.get("additionalOperations").entries()
  const found = new Map<string, Node>()
  for (const [key, node] of [...usual, ...additional]) {
    const method = toMethod(key) ?? node.fail("this is not an HTTP method")
    if (!isFields(node.value)) node.fail("an operation must be a mapping")
    if (found.has(method)) node.fail("the path has this method twice")
    if (!isUsualMethod(method) && method !== key) node.warn(`the method is sent as ${method}`, "method case")
    found.set(method, node)
  }
  return [...found]
}

export const listOperations = (document: Node): Array<Listed> => {
  const found = pathsOf(document).flatMap(([pathKey, given]) => {
    const item = given.with({
      ...Object.fromEntries([...given.resolved().entries(), ...given.entries()]),
      $ref: undefined,
    })
    return operationsIn(item).map(([method, node]) => ({
      method,
      // An unusual method is told from a name by the slash after it.
      pathKey: isUsualMethod(method) ? pathKey || "/" : pathKey.replace(/^\/?/, "/"),
      item,
      node: node.resolved(),
    }))
  })
  const aliases = new Names()
  const claimId = ({ node }: (typeof found)[number]): string | undefined => {
    const id = memberName(node.get("operationId").text ?? "")
    return id ? aliases.claim(id) : undefined
  }
  // The document's own ids get their names first, so that no made-up id takes one.
  const ids = found.map(claimId)
  return found.map((operation, index) => {
    const tags = operation.node
      .get("tags")
      .items()
      .flatMap(({ text }) => text ?? [])
    const described = `${operation.method.toLowerCase()} ${operation.pathKey.replaceAll("{", "by ")}`
    return {
      ...operation,
      alias: ids[index] ?? aliases.claim(memberName(described)),
      tags: tags.length > 0 ? tags : ["default"],
    }
  })
}

// Keys of a pointer that say nothing of what a schema holds.
const STRUCTURE = /^(schemas?|properties|content|(all|any|one)Of|\d+|.*\/.*)$/

/** Words for a schema that is written inside an operation, such as `createDroplet Body size`. */
export const describePlace = ({ path, file }: Node, operations: ReadonlyArray<Listed>): string | undefined => {
  const operation = operations.find(({ node }) => node.file === file && node.path.every((key, at) => path[at] === key))
  if (!operation) return undefined
  const [section, ...rest] = path.slice(operation.node.path.length)
  const isError = section === "responses" && !rest[0]?.startsWith("2")
  const role =
    section === "requestBody" ? "Body" : section === "responses" ? (isError ? "Error" : "Response") : "Parameter"
  const words = rest.slice(section === "responses" ? 1 : 0).filter((key) => !STRUCTURE.test(key))
  const isPart = /^(all|any|one)Of$/.test(rest.at(-2) ?? "")
  return [operation.alias, role, ...words.map((key) => (key === "items" ? "Item" : key)), isPart ? "Part" : ""].join(
    " ",
  )
}

const bodyOf = (
  { method, alias }: Listed,
  given: Node,
  schemas: Schemas,
  type: string | undefined,
): Body | undefined => {
  if (given.exists && forbidsBody(method))
    return void given.warn(`a ${method} request cannot have a body, so it is left out`, "body")
  const body = readBody(given, schemas, alias, type)
  return body && method === "GET" ? optionalBody(body) : body
}

/** An operation as OpenAPI 3 writes it, with these parameters. */
export const inVersion3 = (document: Node, operation: Node, parameters: ReadonlyArray<Node>): Node =>
  document.get("swagger").exists
    ? upgradeOperation(document, operation, parameters)
    : operation.with({ ...Object(operation.value), parameters })

export const readOperation = (
  listed: Listed,
  document: Node,
  schemas: Schemas,
  security: Security,
  flags: Flags,
): Operation => {
  const { method, pathKey, alias, item, node: given } = listed
  const parameters = mergeParameters(item, given)
  const passed = security.leftToCaller(parameters)
  const node = inVersion3(document, given, passed)

  checkServers(document, node, item)

  const read = {
    ...listed,
    ...readParameters(pathKey, node, schemas),
    doc: docOf(node, security.scopesOf(given)),
    body: bodyOf(listed, node.get("requestBody"), schemas, bodyTypeOf(parameters)),
    // A reply to HEAD describes the body that it leaves out.
    replies: readReplies(method === "HEAD" ? node.with({}) : node.get("responses"), schemas, alias),
    responseHeaders: readResponseHeaders(given.get("responses"), flags),
    ...security.accessOf(given, parameters),
  }
  warnOfAccept(parameters, read.replies)
  return read
}
