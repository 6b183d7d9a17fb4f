/** Writes the class of `--sdk`, with an interface for each tag and for each method's input. */
import type { Node } from "../document/nodes.js"
import type { Listed, Operation } from "../operations/operations.js"
import { type Field, inputOf, partsOf } from "../sdk/inputs.js"
import { type Group, groupsOf } from "../sdk/methodNames.js"
import { block, comment, docOf, key, list, literal, quote } from "./code.js"
import type { Declarations } from "./declarations.js"
import { targetOf } from "./endpointPrinter.js"
import { type Names, typeName } from "./identifiers.js"
import type { SdkClass } from "./modulePrinter.js"
import { itemType, replyType } from "./notation.js"
import { member, TypePrinter } from "./typePrinter.js"

export interface Context {
  /** The name of the class. */
  readonly name: string
  readonly document: Node
  readonly declarations: Declarations
  readonly names: Names
}

// An editor shows a signature whole. A result that would make it longer than this gets a name.
const MAX_SIGNATURE = 240

// The most characters that a type takes from the name of its operation or tag.
const MAX_NAME = 56

/** A product of `user-agent`, which may hold only the characters of a token. */
const userAgentOf = ({ name, document }: Context): string => {
  const version = document
    .get("info")
    .get("version")
    .spelling?.trim()
    .replace(/[^\w.+-]+/g, "-")
  return [encodeURIComponent(name), version].filter(Boolean).join("/")
}

class SdkPrinter {
  private readonly types: Array<string> = []
  private readonly shared: Readonly<Record<"options" | "callOptions" | "call" | "list", string>>
  /** The names of each operation's input and result. An operation with two tags has two methods. */
  private readonly inputs = new Map<Operation, string>()
  private readonly results = new Map<Operation, string>()

  constructor(private readonly context: Context) {
    const { name } = context
    const result = (kind: string, doc: string): string =>
      this.declare(
        name + kind,
        doc,
        `<Body, Target extends Api.Target<typeof api>> extends sdk.${kind}<Body, (typeof api)["endpoints"][Target]> {}`,
      )
    this.shared = {
      options: this.declare(
        `${name}Options`,
        `Options of \`${name}\`.`,
        " extends sdk.Options<typeof api, typeof securitySchemes> {}",
      ),
      callOptions: this.declare(
        `${name}CallOptions`,
        "Options of one call.",
        " extends sdk.CallOptions<typeof api> {}",
      ),
      call: result("Call", "A promise of a reply's body, with `reply()` and `safe()`."),
      list: result("List", "A call of a paged operation. Await it for the first page, or iterate it for every item."),
    }
  }

  write(groups: ReadonlyArray<Group>, operations: ReadonlyArray<Operation>, doc: string): SdkClass {
    const { name } = this.context
    const written = groups.map((group) => this.group(group, operations))
    this.types.push(
      `export interface ${name} ${block(
        written.flatMap(({ types }) => types),
        "",
      )}`,
    )
    const described = block([
      "api",
      "securitySchemes",
      "servers",
      `userAgent: ${quote(userAgentOf(this.context))}`,
      `methods: ${block(written.flatMap(({ code }) => code))}`,
    ])
    const body = (parameter: string): string =>
      block([`constructor(${parameter}) ${block([`super(${described}, options)`], "")}`], "")
    const [typed, parameter] = [`class ${name} extends sdk.Base<typeof api>`, `options?: ${this.shared.options}`]
    return {
      types: this.types,
      typeScript: `${comment(doc)}export ${typed} ${body(parameter)}`,
      javaScript: `export class ${name} extends sdk.Base ${body("options")}`,
      declaration: `${comment(doc)}export declare ${typed} ${block([`constructor(${parameter})`], "")}`,
    }
  }

  /** What a group adds to the class: its members' types, and their entries in the table of methods. */
  private group({ tag, name, methods }: Group, all: ReadonlyArray<Operation>): Record<"types" | "code", Array<string>> {
    const own = all.flatMap((operation) => {
      const method = methods.get(operation.alias)
      return method === undefined ? [] : { operation, method, input: inputOf(operation) }
    })
    if (own.length === 0) return { types: [], code: [] }
    const owner = name === undefined ? this.context.name : this.claim(name, "Methods")
    const types = own.map(({ operation, method, input }) =>
      member(method, { required: true, doc: operation.doc }, this.signature(`${owner}.${method}`, operation, input)),
    )
    const code = own.map(
      ({ operation, method, input }) =>
        `${key(method)}: ${list([quote(targetOf(operation)), literal(partsOf(input))])}`,
    )
    if (name === undefined) return { types, code }
    const described = this.context.document.get("tags")
    const node = (Array.isArray(described.value) ? described.items() : []).find((each) => each.get("name").text === tag)
    const doc = node && docOf(node)
    this.types.push(`${comment(doc)}export interface ${owner} ${block(types, "")}`)
    return { types: [member(name, { required: true, doc }, owner)], code: [`${key(name)}: ${block(code)}`] }
  }

  private signature(method: string, operation: Operation, input: ReadonlyMap<string, Field>): string {
    const isOptional = [...input.values()].every(({ required }) => !required)
    const type = this.inputs.get(operation) ?? this.input(operation, input)
    this.inputs.set(operation, type)
    const parameters = `(input${isOptional ? "?" : ""}: ${type}, options?: ${this.shared.callOptions}) =>`
    const { whole, stream } = operation.replies
    const { declarations } = this.context
    const body = whole
      ? replyType(declarations, whole)
      : stream
        ? `globalThis.AsyncIterable<${itemType(declarations, stream)}>`
        : "unknown"
    const result = `${operation.pagination ? this.shared.list : this.shared.call}<${body}, ${quote(targetOf(operation))}>`
    if (!/[{\n]/.test(body) && (method + parameters + result).length <= MAX_SIGNATURE) return `${parameters} ${result}`
    const named =
      this.results.get(operation) ??
      this.declare(this.wanted(operation.alias, "Call"), undefined, ` extends ${result} {}`)
    this.results.set(operation, named)
    return `${parameters} ${named}`
  }

  private input(operation: Operation, input: ReadonlyMap<string, Field>): string {
    const { declarations } = this.context
    const printer = new TypePrinter(declarations, "request", true)
    const members = Array.from(input, ([name, { shape, ...field }]) => {
      const type = shape
        ? printer.propertyType({ ...field, shape: declarations.adapters.request.value(shape) })
        : `Api.Input<typeof api, ${quote(targetOf(operation))}>["body"]`
      // To the compiler, an object that leaves such a name out still has it.
      return member(name, field, name in Object.prototype && !field.required ? `${type} | Function` : type)
    })
    // An empty interface would take anything, such as the options.
    const body = block(members.length > 0 ? members : ["readonly [name: string]: never"], "")
    return this.declare(this.wanted(operation.alias, "Input"), undefined, ` ${body}`)
  }

  private wanted(words: string, suffix: string): string {
    return typeName(`${[...words].slice(0, MAX_NAME).join("")} ${suffix}`)
  }

  private claim(words: string, suffix: string): string {
    return this.context.names.claim(this.wanted(words, suffix))
  }

  private declare(wanted: string, doc: string | undefined, rest: string): string {
    const name = this.context.names.claim(wanted)
    this.types.push(`${comment(doc)}export interface ${name}${rest}`)
    return name
  }
}

/** `all` has every operation of the document, and `chosen` those that the module has. */
export const writeSdk = (
  context: Context,
  all: ReadonlyArray<Listed>,
  chosen: ReadonlyArray<Operation>,
  doc: string,
): SdkClass => new SdkPrinter(context).write(groupsOf(all), chosen, doc)
