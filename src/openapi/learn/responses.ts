/** Compares a recorded reply with the `responses` of its operation, as the generated endpoint would read it. */
import { isGeneric, isJson } from "../../wire/http/mediaType.js"
import { isBodyless, isSuccess } from "../../wire/http/status.js"
import { parseExactJson } from "../../wire/json/exact.js"
import { readJson } from "../../wire/json/read.js"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { inVersion3, type Listed } from "../operations/operations.js"
import { listReplies, type Replies, type Reply, readReplies, successesOf } from "../operations/replies.js"
import type { Schemas } from "../shapes/schemas.js"
import { type Shape, UNKNOWN } from "../shapes/shape.js"
import { Comparison, lists } from "./compare.js"
import type { Difference } from "./differences.js"
import { formsOf, takesType, typeOf } from "./fits.js"
import type { Part, Parts } from "./parts.js"
import type { Recorded } from "./traffic.js"

/** Why an entry is not compared. */
export type Skip = "no operation" | "no reply" | "a redirect" | "no body" | "not JSON" | "broken JSON"

/** A client's default. */
const MAX_JSON_DEPTH = 256

const bodyOf = ({ status, mimeType, text }: Recorded): { readonly value: unknown } | Skip => {
  if (!text || isBodyless(status)) return "no body"
  if (!isJson(mimeType) && !(isGeneric(mimeType) && /^\s*[{[]/.test(text))) return "not JSON"
  try {
    return { value: readJson(text, MAX_JSON_DEPTH, parseExactJson) }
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

export class Responses {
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
    const keys = [`${status}`, `${Math.floor(status / 100)}XX`, "default"]
    const listed = keys.flatMap((key) =>
      (isSuccess(status) ? this.successes : this.all).filter((each) => each.status === key),
    )
    const body = this.operation.method === "HEAD" ? "no body" : bodyOf(recorded)
    if (typeof body === "string") {
      // A success that is listed with no content may be empty, so one is added only if it is known to be.
      const isNew = listed.length === 0 && (!isSuccess(status) || isBodyless(status) || !this.read.whole)
      return isNew ? [this.unlisted(status, undefined, [])] : body
    }
    if (isSuccess(status)) return this.compareSuccess(status, listed[0], body.value)
    if (listed.length === 0) return [this.unlisted(status, body.value, [])]
    const schema = schemaIn(listed.find(({ status: key }) => this.read.errors.has(key)))
    return schema ? new Comparison(this.parts).at(this.parts.alone(this.parts.at(schema)), body.value) : []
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
