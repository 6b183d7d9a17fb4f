/** Security schemes, and the credential that each takes. */

import type * as Api from "../../api/Api.js"
import { checkOptions } from "../../settings.js"
import { isToken } from "../../wire/http/headers.js"
import { keySigner } from "./apiKey.js"
import { type BasicOptions, basicSigner } from "./basic.js"
import { type BearerOptions, bearerSigner } from "./bearer.js"
import { SECRET, type Secret, type Source } from "./credentials.js"
import { type OAuth2AssertionOptions, type OAuth2Options, oauth2Signer } from "./oauth2.js"
import { inCookie, inHeader, inQuery } from "./places.js"
import type { Signer } from "./signer.js"

/** One way in which an API takes a credential. */
export type SecurityScheme =
  | { readonly type: "bearer" }
  | { readonly type: "basic" }
  | { readonly type: "apiKey"; readonly header: string }
  | { readonly type: "apiKey"; readonly query: string }
  | { readonly type: "apiKey"; readonly cookie: string }
  | { readonly type: "oauth2"; readonly tokenUrl?: string | undefined }

/** Schemes, by the names that an endpoint's `security` uses. */
export type SecuritySchemes = Readonly<Record<string, SecurityScheme>>

type AnySecret<A extends Api.Any = Api.Any> = Source<Secret, unknown, unknown, A>
type AnyBearer<A extends Api.Any = Api.Any> = BearerOptions<unknown, unknown, unknown, unknown, unknown, unknown, A>
type AnyClient = OAuth2Options<unknown, unknown> | OAuth2AssertionOptions<unknown, unknown>

type WithOptionalUrl<Client> = Client extends AnyClient
  ? Omit<Client, "tokenUrl"> & Partial<Pick<Client, "tokenUrl">>
  : never

type ClientFor<Scheme> = Scheme extends { readonly tokenUrl: string } ? WithOptionalUrl<AnyClient> : AnyClient

type CredentialFor<Scheme, A extends Api.Any> = Scheme extends { readonly type: "basic" }
  ? BasicOptions<unknown, unknown> | null | undefined
  : Scheme extends { readonly type: "apiKey" }
    ? AnySecret<A> | { readonly key: AnySecret<A> }
    : AnySecret<A> | AnyBearer<A> | (Scheme extends { readonly type: "oauth2" } ? ClientFor<Scheme> : never)

/** A credential for any of the schemes: a secret, or the options of that kind's middleware. */
export type Credentials<Schemes extends SecuritySchemes, A extends Api.Any = Api.Any> = {
  readonly [Name in keyof Schemes]?: CredentialFor<Schemes[Name], A>
}

export type AnySigner = Signer<unknown, unknown>

const isSecret = (credential: unknown): credential is AnySecret =>
  credential === undefined || credential === null || SECRET[1](credential)

const has = (credential: unknown, option: string): boolean => option in Object(credential)

const forToken = (credential: unknown, expected: string): AnySigner => {
  if (isSecret(credential)) return bearerSigner({ token: credential })
  if (!has(credential, "token")) throw new TypeError(`its credential must be ${expected}`)
  return bearerSigner(credential as AnyBearer) // the signer checks it
}

const PLACES = { header: inHeader, query: inQuery, cookie: inCookie }

const forKey = (scheme: Readonly<Record<string, unknown>>, credential: unknown): AnySigner => {
  const [place, ...others] = (["header", "query", "cookie"] as const).filter((each) => scheme[each] !== undefined)
  if (!place || others.length > 0) throw new TypeError("it must have one of header, query and cookie")
  const name = scheme[place]
  if (typeof name !== "string" || !(place === "query" ? name : isToken(name)))
    throw new TypeError(`its ${place} must be a valid name`)
  if (!isSecret(credential) && !has(credential, "key")) throw new TypeError("its credential must be a key or { key }")
  const options = isSecret(credential) ? { key: credential } : (credential as { readonly key: AnySecret }) // checked next
  checkOptions("apiKey", options, { key: SECRET })
  return keySigner(options.key, PLACES[place](name))
}

/** Throws if the scheme is malformed, or the credential is not of its kind. Each signer checks the options that it is given. */
export const signerFor = (scheme: SecurityScheme, credential: unknown): AnySigner => {
  switch (scheme?.type) {
    case "bearer":
      return forToken(credential, "a token or { token, refresh }")
    case "basic": {
      const options = credential ?? { username: undefined }
      if (!has(options, "username")) throw new TypeError("its credential must be { username, password }")
      return basicSigner(options as BasicOptions)
    }
    case "apiKey":
      return forKey(scheme, credential)
    case "oauth2": {
      if (!has(credential, "clientId"))
        return forToken(credential, "a token, { token, refresh } or { clientId, clientSecret }")
      const options = credential as OAuth2Options
      const tokenUrl = options.tokenUrl ?? scheme.tokenUrl
      if (!tokenUrl) throw new TypeError("it has no tokenUrl, so give one beside clientId")
      return oauth2Signer({ ...options, tokenUrl })
    }
    default:
      throw new TypeError(`its type must be "bearer", "basic", "apiKey" or "oauth2"`)
  }
}
