/** Finds a document's operations, and reads each as an endpoint. */
import { forbidsBody, type Method, toMethod } from "../api/definition.js"
import { isFields } from "../wire/values.js"
import { type Body, readBody } from "./bodies.js"
import { docOf } from "./code.js"
import { memberName, Names } from "./names.js"
import { bodyTypeOf, mergeParameters, type Parameters, readParameters } from "./parameters.js"
import { type Replies, readReplies } from "./replies.js"
import type { Schemas } from "./schemas.js"
import { checkServers } from "./servers.js"
import type { Node } from "./source.js"
import { upgradeOperation } from "./swagger.js"

/** An operation that has been found and named, but not read. */
export interface Listed {
  readonly method: Method
  readonly pathKey: string
  readonly alias: string
  readonly tags: ReadonlyArray<string>
  readonly item: Node
  readonly node: Node
}

export interface Operation extends Listed, Parameters {
  readonly doc: string | undefined
  readonly body: Body | undefined
  readonly replies: Replies
  readonly secure: boolean
}

export const listOperations = (document: Node): Array<Listed> => {
  const found = document
    .get("paths")
    .resolved()
    .entries()
    .filter(([pathKey]) => !pathKey.startsWith("x-"))
    .flatMap(([pathKey, given]) => {
      const item = given.with({
        ...Object.fromEntries([...given.resolved().entries(), ...given.entries()]),
        $ref: undefined,
      })
      return item.entries().flatMap(([key, node]) => {
        const method = toMethod(key)
        if (method && !isFields(node.value)) node.fail("an operation must be a mapping")
        if (method && key !== key.toLowerCase() && item.get(key.toLowerCase()).exists)
          node.fail("the path has this method twice")
        return method ? { method, pathKey: pathKey || "/", item, node: node.resolved() } : []
      })
    })
  const aliases = new Names()
  const claimId = ({ node }: (typeof found)[number]): string | undefined => {
    const id = memberName(node.get("operationId").text ?? "")
    return id ? aliases.claim(id) : undefined
  }
  // The document's own ids choose first.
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

export const readOperation = (listed: Listed, document: Node, schemas: Schemas): Operation => {
  const { method, pathKey, alias, item, node: given } = listed
  const parameters = mergeParameters(item, given)
  const node = document.get("swagger").exists
    ? upgradeOperation(document, given, parameters)
    : given.with({ ...Object(given.value), parameters })

  const body = node.get("requestBody")
  const dropsBody = body.exists && forbidsBody(method)
  if (dropsBody) body.warn(`a ${method} request cannot have a body, so it is left out`, "body")
  checkServers(document, node, item)
  const security = (node.get("security").exists ? node : document).get("security").items()

  return {
    ...listed,
    ...readParameters(pathKey, node, schemas),
    doc: docOf(node),
    body: dropsBody ? undefined : readBody(body, schemas, alias, bodyTypeOf(parameters)),
    // A reply to HEAD describes the body that it leaves out.
    replies: readReplies(method === "HEAD" ? node.with({}) : node.get("responses"), schemas, alias),
    // An empty requirement lets anyone in, and a `secure` call without a token would be vetoed.
    secure: security.length > 0 && security.every((requirement) => requirement.entries().length > 0),
  }
}
