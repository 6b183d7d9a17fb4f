/** From modules of endpoint metadata to an API, and from a `send` over that API to services. */

import type { HeadersInput, Resolved } from "../../api/definition.js"
import type { AnyInput } from "../../api/inference.js"
import { resolve } from "../../api/resolve.js"
import { isSchema } from "../../schema/codec.js"
import * as JsonSchema from "../../schema/JsonSchema.js"
import { parseTemplate } from "../../wire/urls/template.js"

/** One endpoint as plain data, which may come from a JSON file. */
export interface Metadata {
  /** The HTTP method, in any case. */
  readonly method: string
  /** The endpoint's path. It may hold the placeholder `{{id}}`. */
  readonly url: string
  /** The name of its method on the service. */
  readonly handler?: string
  /** Another spelling of `handler`. */
  readonly handlerName?: string
  /** Sent with every call. Default: none. */
  readonly headers?: HeadersInput | null
  /** Whether the auth middleware sends credentials to it. Default: `false`. */
  readonly secure?: boolean
  /** The roles that may call it. Default: anyone may. */
  readonly roles?: ReadonlyArray<string> | null
  /** Validates `data`: a JSON Schema document, or any schema that an endpoint takes. */
  readonly schema?: object | boolean | null
  /** Where a call's `data` is sent. Default: the body for POST, PUT and PATCH, and the query otherwise. */
  readonly dataIn?: string
}

export type Modules = Readonly<Record<string, ReadonlyArray<Metadata>>>

/** A handler's name is also a property of its service. */
const RESERVED = ["name", "request", "addHandler", "dispose", "then", "__proto__"]

/** The endpoints of every module, by the target `module.handler`. */
export class Registry {
  readonly api = { endpoints: {} as Record<string, Resolved>, open: false }
  private readonly dataIn = new Map<string, "body" | "query">()

  constructor(private readonly modules: Modules) {
    for (const [module, endpoints] of Object.entries(modules)) {
      if (!Array.isArray(endpoints)) throw new TypeError(`Module "${module}": it must be an array of endpoints`)
      for (const metadata of endpoints) this.add(module, metadata)
    }
  }

  /** The services by `<module>Service`, each with the `shared` members too. */
  services(
    send: (target: string, input: AnyInput, options: never) => unknown,
    shared?: object,
  ): Record<string, object> {
    const service = (name: string, endpoints: ReadonlyArray<Metadata>): object => {
      const call = (handler: unknown, data: unknown, id: unknown, options: never) => {
        const target = `${name}.${handler}`
        return send(
          target,
          { params: { id }, [this.dataIn.get(target) ?? "query"]: data === undefined ? {} : data },
          options,
        )
      }
      const method = ({ handler, handlerName }: Metadata) => ({
        [String(handler ?? handlerName)]: (data: unknown, id: unknown, options: never) =>
          call(handler ?? handlerName, data, id, options),
      })
      const self = {
        ...shared,
        name,
        request: ({ handler, handlerName, data, id }: Record<string, unknown>, options: never) =>
          call(handlerName ?? handler, data, id, options),
        addHandler: (metadata: Metadata): object => {
          this.add(name, metadata)
          return Object.assign(self, method(metadata))
        },
      }
      return Object.assign(self, ...endpoints.map(method))
    }
    return Object.fromEntries(
      Object.entries(this.modules).map(([name, endpoints]) => [`${name}Service`, service(name, endpoints)]),
    )
  }

  private add(
    module: string,
    { method, url, handler, handlerName, headers, secure, roles, schema, dataIn }: Metadata,
  ): void {
    const name = handler ?? handlerName
    const fail = (problem: string, cause?: unknown): never => {
      throw new TypeError(`Module "${module}", handler "${name}": ${problem}`, cause ? { cause } : {})
    }
    const target = `${module}.${name}`
    if (typeof name !== "string" || name === "") fail(`the endpoint at ${url} needs a handler name`)
    if (RESERVED.includes(String(name))) fail("a service has a member of that name already")
    if (this.dataIn.has(target)) fail("the module has two handlers of that name")
    if (typeof url !== "string") fail("url must be a string")
    if ([...parseTemplate(url).names].some((placeholder) => placeholder !== "id"))
      fail("the only placeholder of a url is {{id}}")
    const part = dataIn ?? (/^(POST|PUT|PATCH)$/i.test(method) ? "body" : "query")
    if (part !== "body" && part !== "query") fail(`dataIn must be "body" or "query"`)

    try {
      const checked =
        schema === undefined || schema === null ? undefined : isSchema(schema) ? schema : JsonSchema.make(schema)
      this.api.endpoints[target] = resolve(target, {
        method,
        path: url,
        [part]: checked,
        defaultHeaders: headers ?? {},
        secure: secure ?? false,
        roles: roles ?? [],
      })
    } catch (thrown) {
      fail(thrown instanceof Error ? thrown.message : String(thrown), thrown)
    }
    this.dataIn.set(target, part === "body" ? "body" : "query")
  }
}
