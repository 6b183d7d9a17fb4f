/** Checks an endpoint's definition, and settles its method and path. */
import { codecOf, isSchema } from "../schema/codec.js"
import type { AnySchema } from "../schema/schema.js"
import { arrayOf, BOOLEAN, type Kind, POSITIVE_DURATION, STRING } from "../settings.js"
import { forbidsBody, toMethod } from "../wire/http/methods.js"
import { paramName, parseTemplate } from "../wire/urls/template.js"
import { isFields } from "../wire/values/values.js"
import { type Definition, ENCODINGS, METHOD, MODE, ON_MISMATCH, parseKey, type Resolved, SCHEMA } from "./definition.js"
import { findMalformed } from "./pagination.js"
import { isStreamOf } from "./streams.js"

const RULES: { readonly [Key in keyof Definition]-?: Kind } = {
  method: METHOD,
  path: STRING,
  params: SCHEMA,
  query: SCHEMA,
  headers: SCHEMA,
  body: SCHEMA,
  response: ["a schema or a stream", (value) => isSchema(value) || isStreamOf(value)],
  responses: [
    "schemas by status, as in { 200: Result }. A stream belongs in response",
    (value) =>
      isFields(value) && Object.entries(value).every(([key, schema]) => /^[1-5]\d\d$/.test(key) && isSchema(schema)),
  ],
  responseHeaders: SCHEMA,
  errors: [
    `schemas by status, range ("4XX") or "default"`,
    (value) =>
      isFields(value) &&
      Object.entries(value).every(([key, schema]) => /^([1-5](\d\d|XX)|default)$/.test(key) && isSchema(schema)),
  ],
  unwrapErrors: BOOLEAN,
  encoding: [`one of ${ENCODINGS.join(", ")}`, (value) => ENCODINGS.some((encoding) => encoding === value)],
  styles: ["an object", isFields],
  defaultHeaders: ["an object", (value) => typeof value === "object"],
  secure: BOOLEAN,
  security: [
    `an array of alternatives, each an array of names, as in [["member"]]`,
    (value) => Array.isArray(value) && value.every(arrayOf("string")[1]),
  ],
  roles: ["an array", Array.isArray],
  mode: MODE,
  onMismatch: ON_MISMATCH,
  timeout: POSITIVE_DURATION,
  idleTimeout: POSITIVE_DURATION,
  pagination: ["an object", isFields],
}

const findPagingProblem = ({ pagination, response, query, body }: Definition): string | undefined => {
  if (!pagination) return undefined
  const param = "param" in pagination && pagination.param
  const lacks = (schema: AnySchema): boolean => codecOf(schema).names?.given.includes(param as string) === false
  if (isStreamOf(response)) return "a stream cannot have pagination"
  const isLost = param && query && lacks(query) && (!body || lacks(body))
  return findMalformed(pagination) ?? (isLost ? `query lacks "${param}", which pagination needs` : undefined)
}

/** Settles an endpoint's method and path, or throws naming the key if the definition cannot work. */
export const resolve = (key: string, definition: Definition): Resolved => {
  const fail = (problem: string): never => {
    throw new TypeError(`Endpoint "${key}": ${problem}`)
  }
  if (!isFields(definition as unknown)) fail("its definition must be an object")
  for (const [name, value] of Object.entries(definition)) {
    const [expected, test] = Object.hasOwn(RULES, name)
      ? RULES[name as keyof Definition]
      : fail(`there is no option "${name}"`)
    if (value !== undefined && !test(value)) fail(`${name} must be ${expected}`)
  }
  const fromKey = parseKey(key)
  const method =
    toMethod(definition.method) ??
    fromKey?.method ??
    fail(`it has no method. Key it "GET /path", or give method and path`)
  const path = definition.path ?? fromKey?.path ?? fail("it has no path")
  if (definition.body && forbidsBody(method)) fail(`a ${method} request cannot have a body`)
  if (definition.responses && isStreamOf(definition.response)) fail("a stream cannot have responses beside it")
  const problem = findPagingProblem(definition)
  if (problem) fail(problem)

  const declared = definition.params && codecOf(definition.params).names?.sent.map(paramName)
  if (declared) {
    const { names } = parseTemplate(path)
    for (const name of declared)
      if (!names.has(name)) fail(`the path ${path} has no placeholder for the param "${name}"`)
    for (const name of names) if (!declared.includes(name)) fail(`params lacks "${name}", which the path ${path} needs`)
  }
  return { ...definition, method, path }
}
