/**
 * A document's security schemes as `Middleware.auth` takes them, and those that each operation needs.
 *
 * - With no `security`, an `Authorization` parameter takes the credential of any scheme for that header, or else a
 *   bearer token named `authorization`.
 * - A parameter that is also an API key is optional, and `auth` adds it.
 * - Where a certificate is one of several alternatives, `auth` sends another if it can, and otherwise nothing.
 * - Scopes go to an operation's doc comment. A token is requested with only the `scope` that the app gives.
 * - A scheme that is malformed or undefined gives a warning, and the app can add it to `securitySchemes`.
 */
import { isToken } from "../../wire/http/headers.js"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { block, comment, docOf, key, literal } from "../print/code.js"
import { headerNamed } from "./parameters.js"

type Scheme =
  | { readonly type: "bearer" | "basic" }
  | { readonly type: "oauth2"; readonly tokenUrl: string }
  | { readonly type: "apiKey"; readonly header?: string; readonly query?: string; readonly cookie?: string }

/** What an endpoint says about credentials. */
export interface Access {
  /** Whether it cannot be called without them. */
  readonly secure: boolean
  readonly security: ReadonlyArray<ReadonlyArray<string>> | undefined
}

const wordAt = (node: Node, name: string): string => node.get(name).text?.toLowerCase() ?? ""

const leaveOut = (node: Node, why: string): undefined =>
  void node.warn(`${why}, so it is left out of securitySchemes: add it there for Middleware.auth`)

const apiKeyOf = (node: Node): Scheme | undefined => {
  const [place, name] = [wordAt(node, "in"), node.get("name").text]
  const fits = place === "query" ? name : (place === "header" || place === "cookie") && name && isToken(name)
  return fits ? { type: "apiKey", [place]: name } : leaveOut(node, "this API key has no usable name and place")
}

const httpSchemeOf = (node: Node): Scheme => {
  const type = wordAt(node, "scheme")
  if (type === "bearer" || type === "basic") return { type }
  node.warn(`the HTTP scheme "${type}" is not supported, so its credential is the whole Authorization header`)
  return { type: "apiKey", header: "Authorization" }
}

/** Only the client credentials grant needs no person. The token of any other flow is the app's to get. */
const oauth2Of = (node: Node): Scheme => {
  const flow = wordAt(node, "flow") === "application" ? node : node.get("flows").get("clientCredentials")
  const tokenUrl = flow.get("tokenUrl").text
  return tokenUrl ? { type: "oauth2", tokenUrl } : { type: "bearer" }
}

const schemeOf = (node: Node): Scheme | undefined => {
  switch (wordAt(node, "type")) {
    case "apikey":
      return apiKeyOf(node)
    case "http":
      return httpSchemeOf(node)
    case "basic":
      return { type: "basic" }
    case "oauth2":
      return oauth2Of(node)
    case "openidconnect":
      return { type: "bearer" }
    case "mutualtls":
      return void node.warn("a client certificate is not sent by Middleware.auth: give it to NodeTransport")
    default:
      return leaveOut(node, "this security scheme has no known type")
  }
}

const fillsAuthorization = (scheme: Scheme | undefined): boolean =>
  scheme !== undefined && (scheme.type !== "apiKey" || scheme.header?.toLowerCase() === "authorization")

const fills = (scheme: Scheme | undefined, parameter: Node): boolean => {
  if (scheme?.type !== "apiKey" || fillsAuthorization(scheme)) return false
  const [place, name = ""] = [parameter.get("in").text, parameter.get("name").text]
  if (place === "header") return scheme.header?.toLowerCase() === name.toLowerCase()
  return (place === "query" || place === "cookie") && scheme[place] === name
}

export class Security {
  private readonly defined = new Map<string, { readonly node: Node; readonly scheme: Scheme | undefined }>()

  constructor(private readonly document: Node) {
    const definitions = document.get("swagger").exists
      ? document.get("securityDefinitions")
      : document.get("components").get("securitySchemes")
    for (const [name, given] of isFields(definitions.value) ? definitions.entries() : []) {
      const node = given.resolved()
      this.defined.set(name, { node, scheme: schemeOf(node) })
    }
  }

  accessOf(operation: Node, parameters: ReadonlyArray<Node>): Access {
    const requirements = this.requirementsOf(operation)
    const security = requirements.map((requirement) => this.namesIn(requirement))
    const parameter = headerNamed(parameters, "authorization")
    const isRequired = parameter?.get("required").value === true
    if (parameter && security.flat().length === 0) {
      const alternatives = this.authorizationSchemes(parameter).map((name) => [name])
      return { secure: isRequired, security: isRequired ? alternatives : [...alternatives, []] }
    }
    if (parameter && !security.flat().some((name) => fillsAuthorization(this.defined.get(name)?.scheme)))
      parameter.warn("no security scheme of the operation fills this header: pass it in the call's headers")
    const needsNothing = requirements.some((requirement) => requirement.entries().length === 0)
    return {
      // A `secure` call gets a token from `bearer`, and is vetoed without one. A certificate is no reason for either.
      secure: !needsNothing && security.flat().length > 0,
      security:
        operation.get("security").exists || security.length > 0 ? this.withKeys(security, parameters) : undefined,
    }
  }

  /** The parameters as a call must pass them. It may leave out one that is an API key, which `auth` then adds. */
  leftToCaller(parameters: ReadonlyArray<Node>): Array<Node> {
    return parameters.flatMap((parameter) => {
      if (this.schemesFor(parameter).length === 0) return parameter
      return parameter.get("in").value === "cookie"
        ? []
        : parameter.with({ ...Object(parameter.value), required: false })
    })
  }

  /** The scopes or roles that an operation asks for, in words. Only the app can choose those of its token. */
  scopesOf(operation: Node): string | undefined {
    const needs = this.requirementsOf(operation).map((requirement) =>
      requirement
        .entries()
        .flatMap(([name, { value }]) =>
          Array.isArray(value) && value.length > 0 ? `\`${name}\` with \`${value.join(" ")}\`` : [],
        )
        .join(" and "),
    )
    return needs.some(Boolean) ? `Scopes: ${needs.filter(Boolean).join(", or ")}.` : undefined
  }

  /** The schemes as an object, once every operation has been read. */
  write(): string {
    return block(
      [...this.defined].flatMap(([name, { node, scheme }]) =>
        scheme ? `${comment(docOf(node))}${key(name)}: ${literal(scheme)}` : [],
      ),
    )
  }

  private schemesFor(parameter: Node): Array<string> {
    return [...this.defined].flatMap(([name, { scheme }]) => (fills(scheme, parameter) ? name : []))
  }

  /** A key that is a required parameter goes with every alternative. Each also stays as it was, for a call without it. */
  private withKeys(security: Array<Array<string>>, parameters: ReadonlyArray<Node>): Array<Array<string>> {
    const keys = parameters
      .filter((parameter) => parameter.get("required").value === true)
      .map((parameter) => this.schemesFor(parameter))
      .filter(({ length }) => length > 0)
    if (keys.length === 0) return security
    const named = security.filter(({ length }) => length > 0)
    // `auth` takes the first alternative that it can, so the keys alone come last.
    const all = named.length > 0 && named.length === security.length ? named : [...named, []]
    return all.flatMap((names) => {
      const lacking = keys.flatMap((schemes) =>
        schemes.some((name) => names.includes(name)) ? [] : schemes.slice(0, 1),
      )
      return lacking.length > 0 ? [[...names, ...lacking], names] : [names]
    })
  }

  private requirementsOf(operation: Node): Array<Node> {
    return (operation.get("security").exists ? operation : this.document).get("security").items()
  }

  /** A certificate is the transport's to send, so a requirement is met without it. */
  private namesIn(requirement: Node): Array<string> {
    return requirement.entries().flatMap(([name, scopes]) => {
      const { node } = this.defined.get(name) ?? {}
      if (!node) leaveOut(scopes, `the security scheme "${name}" is not defined`)
      return node && wordAt(node, "type") === "mutualtls" ? [] : name
    })
  }

  /** The schemes that can stand for an `Authorization` parameter. A document that has none gets a bearer token. */
  private authorizationSchemes(parameter: Node): Array<string> {
    const names = [...this.defined].flatMap(([name, { scheme }]) => (fillsAuthorization(scheme) ? name : []))
    if (names.length > 0) return names
    let name = "authorization"
    while (this.defined.has(name)) name += "_"
    this.defined.set(name, { node: parameter, scheme: { type: "bearer" } })
    return [name]
  }
}
