/**
 * The actions that mend each kind of difference. Whatever fitted before still fits after them.
 *
 * An enum that would pass 50 values, or get one of over 100 characters, is opened to any value.
 */
import { STATUS_CODES } from "node:http"
import { percentDecode } from "../../wire/urls/matching.js"
import { isFields } from "../../wire/values/values.js"
import { type Node, pointerOf } from "../document/nodes.js"
import { type Dialect, dialectOf } from "../document/versions.js"
import { hasParts, states } from "../shapes/combinators.js"
import { reach } from "../shapes/graphs.js"
import type { Action, Target } from "./actions.js"
import type { Kind } from "./differences.js"
import { Inference, nullFlagOf, type Schema } from "./infer.js"

/** The keywords by which the generator rules values out. They move when a schema becomes one of several alternatives. */
const NARROWING =
  /^(\$ref|type|format|enum|const|nullable|discriminator|not|(all|any|one)Of|required|pattern|multipleOf|uniqueItems|(exclusiveM|m)(in|ax)\w+|\w*[iI]tems|\w*[pP]roperties|content\w+|x-(nullable|ms-enum|extensible-enum|speakeasy-unknown-values|kubernetes-int-or-string))$/

const narrowingKeysOf = (schema: Node): Array<string> =>
  Object.keys(Object(schema.value)).filter((key) => NARROWING.test(key))

const typesOf = (schema: Node): Array<unknown> => [schema.get("type").value ?? []].flat()

/** A reference that can stand anywhere in the schema's file. */
const referenceTo = (schema: Node): Schema => {
  const link = narrowingKeysOf(schema).join() === "$ref" && schema.get("$ref").text
  return { $ref: link || `#${encodeURI(pointerOf(schema.path).slice(1)).replaceAll("#", "%23")}` }
}

/** It asks for nothing but its tag, since `--tolerant` takes any value with that tag today. */
const memberWith = ([name, tag]: readonly [string, string]): Schema => ({
  type: "object",
  required: [name],
  properties: { [name]: { type: "string", enum: [tag] } },
})

export class Widener {
  private readonly dialect: Dialect
  private readonly inference: Inference
  private readonly references: ReadonlyArray<string>

  constructor(document: Node) {
    const isContainer = (value: unknown): value is object => typeof value === "object" && value !== null
    const all = [...reach<unknown>([document.value], (value) => Object.values(Object(value)).filter(isContainer))]
    const names = new Set(
      all.flatMap((each) => (isFields(each) && isFields(each.properties) ? Object.keys(each.properties) : [])),
    )
    const links = all.flatMap((each) => (isFields(each) && typeof each.$ref === "string" ? each.$ref : []))
    this.references = [...new Set(links)].map((link) => percentDecode(link.replace(/^[^#]*/, "")))
    this.dialect = dialectOf(document)
    this.inference = new Inference(this.dialect, (name) => names.has(name))
  }

  /** It gives `undefined` if OpenAPI cannot say it, or if the change would break a reference. */
  actionsFor(target: Target, what: Kind, values: ReadonlyArray<unknown>): Array<Action> | undefined {
    const { node } = target
    switch (what.kind) {
      case "missing":
        return target.removeItem("required", what.name)
      // A type would refuse a reply that fits today.
      case "property":
        return target.update({
          properties: { [what.name]: { description: `Seen as ${[...new Set(values)].sort().join(" or ")}.` } },
        })
      case "enum": {
        const { value } = node.get("const")
        if (value === undefined) return target.extendList("enum", [what.listed])
        return [...target.remove("const", "enum"), ...target.update({ enum: [value, what.listed] })]
      }
      // Before OpenAPI 3.1, an exclusive bound is a flag on the inclusive one.
      case "limit": {
        const isFlag = what.keyword.startsWith("exclusive") && node.get(what.keyword).value === true
        return target.remove(what.keyword, ...(isFlag ? [what.keyword.replace("exclusiveM", "m")] : []))
      }
      case "int64":
        return target.update({ format: "int64" })
      case "fraction":
        return Array.isArray(node.get("type").value)
          ? target.extendList("type", ["number"])
          : target.update({ type: "number" })
      case "type":
        return what.type === "null"
          ? this.allowNull(target)
          : this.allowType(target, this.inference.schemaOf(values, "property"))
      case "member": {
        const member = what.tag ? memberWith(what.tag) : this.inference.schemaOf(values, "property")
        return what.keyword ? target.extendList(what.keyword, [member]) : this.addAlternative(target, member)
      }
      case "empty":
        return undefined
      case "status":
        return target.update({ responses: { [what.status]: this.responseOf(what, values) } })
    }
  }

  private responseOf({ status, alike }: Kind & { kind: "status" }, values: ReadonlyArray<unknown>): object {
    const description = STATUS_CODES[status] ?? `Status ${status}`
    const bodies = values.filter((value) => value !== undefined)
    const schemas = [...alike.map(referenceTo), ...(bodies.length > 0 ? [this.inference.schemaOf(bodies, "body")] : [])]
    const schema = schemas.length > 1 ? { anyOf: schemas } : schemas[0]
    if (!schema) return { description }
    return this.dialect === "2.0"
      ? { description, schema }
      : { description, content: { "application/json": { schema } } }
  }

  private allowNull(target: Target): Array<Action> | undefined {
    const { node } = target
    const isPlain = isFields(node.value) && !hasParts(node) && node.get("const").value === undefined
    const listed = isPlain && Array.isArray(node.get("enum").value) ? { enum: [null] } : {}
    if (this.dialect === "3.1")
      return isPlain && typesOf(node).length > 0
        ? target.extendList("type", ["null"], listed)
        : this.addAlternative(target, { type: "null" })
    const flag = { [nullFlagOf(this.dialect)]: true }
    if (isFields(node.value) && !node.get("$ref").exists) return target.update({ ...flag, ...listed })
    // Other tools ignore what stands beside a reference.
    return this.nest(target, (old) => ({ allOf: [old], ...flag }))
  }

  /** OpenAPI 3.0 has no list of types. The generator reads one all the same, so it serves where nothing may move. */
  private allowType(target: Target, { type, ...keywords }: Schema): Array<Action> | undefined {
    const { node } = target
    const isTaken = ["enum", "const", "discriminator", ...Object.keys(keywords)].some((key) => node.get(key).exists)
    const inList =
      typesOf(node).length > 0 && !hasParts(node) && !isTaken ? target.extendList("type", [type], keywords) : undefined
    const nested = this.addAlternative(target, { type, ...keywords })
    return this.dialect === "3.0" ? (nested ?? inList) : (inList ?? nested)
  }

  private addAlternative(target: Target, member: Schema): Array<Action> | undefined {
    const keys = narrowingKeysOf(target.node).filter((key) => !key.endsWith("nullable"))
    const [list = ""] = keys
    if (keys.length === 1 && /^(any|one)Of$/.test(list)) return target.extendList(list, [member])
    return this.nest(target, (old) => ({ anyOf: [old, member] }))
  }

  /** Moves what a schema says of its values into a new one around it. Its description and the like stay. */
  private nest(target: Target, around: (old: unknown) => Schema): Array<Action> | undefined {
    const { node } = target
    if (!isFields(node.value)) return target.update(around(node.value))
    const keys = narrowingKeysOf(node)
    const pointers = keys.map((key) => `${pointerOf([...node.path, key])}/`)
    if (this.references.some((link) => pointers.some((pointer) => `${link}/`.startsWith(pointer)))) return undefined
    const old = structuredClone(Object.fromEntries(keys.map((key) => [key, node.get(key).value])))
    // These count through a reference, and not through a choice.
    const flags = ["readOnly", "writeOnly"].filter((flag) => !node.get(flag).exists && states(node, flag, true, 4))
    return [
      ...target.remove(...keys),
      ...target.update({ ...around(old), ...Object.fromEntries(flags.map((flag) => [flag, true])) }),
    ]
  }
}
