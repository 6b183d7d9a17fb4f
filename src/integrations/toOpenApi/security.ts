/** Writes security schemes, and what each operation needs of them. */
import type { Definition } from "../../api/definition.js"
import type { SecurityScheme } from "../../middleware/auth/schemes.js"
import type { Fields } from "../../wire/values/values.js"

/** A scheme as `Middleware.auth` takes it, or as OpenAPI writes it. */
export type AnyScheme = SecurityScheme | { readonly type: string; readonly [field: string]: unknown }

export const writeScheme = (scheme: AnyScheme): Fields => {
  const { type, tokenUrl, flows, ...rest }: Fields = scheme
  const place = ["header", "query", "cookie"].find((each) => typeof rest[each] === "string")
  if (type === "apiKey" && place) return { type, in: place, name: rest[place] }
  if (type === "oauth2" && tokenUrl) return { type, flows: { clientCredentials: { tokenUrl, scopes: {} } } }
  if (type === "bearer" || type === "basic") return { type: "http", scheme: type, ...rest }
  // With no address to get a token from, all that is known is how it is sent.
  return type === "oauth2" && !flows ? { type: "http", scheme: "bearer" } : scheme
}

/** An endpoint that is only `secure` takes any one of the schemes. */
export const writeSecurity = (
  { secure, security }: Definition,
  known: ReadonlyArray<string>,
  warn: (warning: string) => void,
): ReadonlyArray<Fields> | undefined => {
  const alternatives = security ?? (secure ? known.map((name) => [name]) : undefined)
  const unknown = alternatives?.flat().filter((name) => !known.includes(name)) ?? []
  if (unknown.length > 0) warn(`securitySchemes lacks "${unknown[0]}", so what needs it is left out`)
  else if (secure && !security && known.length === 0) warn("it is secure, but there are no securitySchemes to say how")
  const written = alternatives
    ?.filter((names) => names.every((name) => known.includes(name)))
    .map((names) => Object.fromEntries(names.map((name) => [name, []])))
  return written?.length ? written : undefined
}
