/**
 * Compares a recorded reply with the `responses` of its operation, as the generated endpoint would read it.
 *
 * A 3xx is skipped, and so is a body that is no JSON, and text that reads `REDACTED`. An empty body where the document
 * has a schema gives a warning.
 */
import { isGeneric, isJson } from "../../wire/http/mediaType.js"
import { isSuccess, keysFor } from "../../wire/http/status.js"
import { parseExactJson } from "../../wire/json/exact.js"
import { DEFAULT_MAX_JSON_DEPTH, readJson } from "../../wire/json/read.js"
import { oncePer } from "../../wire/values/once.js"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { componentsOf } from "../document/versions.js"
import { inVersion3, type Listed, listOperations } from "../operations/operations.js"
import { listReplies, type Replies, type Reply, readReplies, successesOf } from "../operations/replies.js"
import { Names } from "../print/identifiers.js"
import { Schemas } from "../shapes/schemas.js"
import { type Shape, UNKNOWN } from "../shapes/shape.js"
import { Comparison, lists } from "./compare.js"
import type { Difference } from "./differences.js"
import { formsOf, takesType, typeOf } from "./fits.js"
import { type Part, Parts } from "./parts.js"
import type { Recorded } from "./traffic.js"

/** Why an entry is not compared. */
export type Skip = "no operation" | "another API" | "no reply" | "a redirect" | "no body" | "not JSON" | "broken JSON"

const bodyOf = ({ mimeType, text, isEmpty }: Recorded): { readonly value: unknown } | Skip => {
  if (!text || isEmpty) return "no body"
  if (!isJson(mimeType) && !(isGeneric(mimeType) && /^\s*[{[]/.test(text))) return "not JSON"
  try {
    return { value: readJson(text, DEFAULT_MAX_JSON_DEPTH, parseExactJson) }
  } catch {
    return isJson(mimeType) ? "broken JSON" : "not JSON"
  }
}

const schemaIn = (reply: Reply | undefined): Node | undefined =>
  reply?.media[0]?.format === "json" ? reply.media[0].node.get("schema") : undefined

/** Whether a value is meant as this shape, even if it does not fit: the shape lists half of its properties. */
const resembles = (shape: Shape, value: unknown): boolean => {
  const names = isFields(value) ? Object.keys(value) : []
  return takesType(shape, typeOf(value)) && names.filter((name) => lists(shape, name)).length * 2 >= names.length
}

class Responses {
  private readonly all: ReadonlyArray<Reply>
  private readonly read: Replies
  private readonly successes: ReadonlyArray<Reply>
  /** The schemas of the successes that are in JSON. */
  private readonly bodies: ReadonlyArray<Part>

  constructor(
    document: Node,
    private readonly operation: Listed,
    schemas: Schemas,
    private readonly parts: Parts,
  ) {
    const responses = inVersion3(document, operation.node, []).get("responses")
    this.all = listReplies(responses, schemas)
    this.read = readReplies(responses, schemas, operation.alias)
    this.successes = successesOf(this.all)
    this.bodies = this.successes.flatMap((reply) => schemaIn(reply) ?? []).map((node) => parts.at(node))
  }

  compare(recorded: Recorded): ReadonlyArray<Difference> | Skip {
    const { status } = recorded
    const listed = keysFor(status).flatMap((key) =>
      (isSuccess(status) ? this.successes : this.all).filter((each) => each.status === `${key}`),
    )
    const body = this.operation.method === "HEAD" ? "no body" : bodyOf(recorded)
    if (typeof body === "string") return this.compareStatus(recorded, listed[0]) ?? body
    if (isSuccess(status)) return this.compareSuccess(status, listed[0], body.value)
    if (listed.length === 0) return [this.unlisted(status, body.value, [])]
    const schema = schemaIn(listed.find(({ status: key }) => this.read.errors.has(key)))
    return schema ? new Comparison(this.parts).at(this.parts.alone(this.parts.at(schema)), body.value) : []
  }

  /** Whether a success has a property that the document lists. It is `undefined` if nothing can be told from it. */
  isFamiliar(recorded: Recorded): boolean | undefined {
    const body = isSuccess(recorded.status) && bodyOf(recorded)
    if (!body || typeof body === "string") return undefined
    const [{ whole = UNKNOWN }, names] = [this.read, isFields(body.value) ? Object.keys(body.value) : []]
    const hasProperties = formsOf(whole).some(
      (form) => form.kind === "object" && form.properties.size > 0 && !form.rest,
    )
    return names.length === 0 || !hasProperties || names.some((name) => lists(whole, name))
  }

  /** For a reply whose body cannot be compared. */
  private compareStatus({ status, isEmpty }: Recorded, listed: Reply | undefined): Array<Difference> | undefined {
    const { whole, byStatus } = this.read
    // A success that is listed with no content may be empty, so one is added only if it is known to be.
    if (!listed) return !isSuccess(status) || isEmpty || !whole ? [this.unlisted(status, undefined, [])] : undefined
    const forms = formsOf(byStatus.get(`${status}`) ?? whole ?? UNKNOWN)
    const needsBody = schemaIn(listed) && !forms.some(({ kind }) => kind === "undefined" || kind === "unknown")
    if (!isSuccess(status) || !isEmpty || !needsBody) return undefined
    if (listed.status === "2XX" && status === 204) return [this.unlisted(status, undefined, [])]
    return [{ node: listed.holder, what: { kind: "empty" }, value: undefined }]
  }

  private unlisted(status: number, value: unknown, alike: ReadonlyArray<Node>): Difference {
    return { node: this.operation.node, what: { kind: "status", status, alike }, value }
  }

  private compareSuccess(status: number, listed: Reply | undefined, value: unknown): ReadonlyArray<Difference> | Skip {
    const comparison = new Comparison(this.parts)
    const { whole = UNKNOWN, byStatus } = this.read
    const isFitting = comparison.judge.fits(byStatus.get(`${status}`) ?? whole, value)
    const schema = schemaIn(listed)
    if (schema) return comparison.at(this.parts.alone(this.parts.at(schema)), value, isFitting)
    if (listed?.media.length) return "not JSON"

    // It has no schema of its own, so it may be like any other success. To list it must not change that.
    const nearest = comparison.nearest(this.bodies, value) ?? this.bodies[0]
    const isAlike = nearest && resembles(nearest.shape(), value)
    const found = isAlike ? comparison.at(this.parts.alone(nearest), value, isFitting) : []
    const nodes = this.bodies.map(({ node }) => node)
    const canHaveSchema =
      nodes.length > 0 &&
      nodes.length === this.successes.length &&
      nodes.every((node) => node.exists && node.file === this.operation.node.file) &&
      !formsOf(whole).some(({ kind }) => kind === "undefined")
    if (!listed && canHaveSchema) return [this.unlisted(status, isAlike ? undefined : value, nodes), ...found]
    const added = listed ? [] : [this.unlisted(status, undefined, [])]
    if (isAlike || isFitting || !nearest) return [...added, ...found]
    return [...added, { node: nearest.node, what: { kind: "member", type: typeOf(value) }, value }]
  }
}

/** Gives the responses of the operation with an index. Each is read when it is first asked for. */
export const readResponses = (document: Node): ((index: number) => Responses) => {
  const schemas = new Schemas(componentsOf(document), new Names(), () => undefined)
  const [parts, operations] = [new Parts(schemas), listOperations(document)]
  const read = oncePer((operation: Listed) => new Responses(document, operation, schemas, parts))
  return (index) => read(operations[index] as Listed) // no action adds or removes an operation
}
