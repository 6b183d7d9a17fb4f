import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type * as Api from "../../api/Api.js"
import type { Call, Middleware, Next } from "../../call/call.js"
import { isFields, own } from "../../wire/values/values.js"
import type { Claim, Sending } from "../stages.js"
import { authenticating } from "./claims.js"
import { veto } from "./credentials.js"
import { type AnySigner, type Credentials, type SecuritySchemes, signerFor } from "./schemes.js"
import type { Credential } from "./signer.js"
import { sendSigned } from "./signing.js"

/** The effects in a credential. A credential may be an effect itself, or have effects among its options. */
type EffectsIn<Credential> =
  Credential extends Effect.Effect<unknown, unknown, unknown>
    ? Credential
    : Credential extends object
      ? Credential[keyof Credential]
      : never

type ErrorOf<T> = T extends Effect.Effect<unknown, infer E, unknown> ? E : never
type ServicesOf<T> = T extends Effect.Effect<unknown, unknown, infer R> ? R : never

/** Lists of scheme names. A call needs every scheme of any one list. */
type Alternatives = ReadonlyArray<ReadonlyArray<string>>

interface Chosen {
  readonly signer: AnySigner
  /** There is none if the request has one in that place already. */
  readonly credential: Credential<unknown, unknown> | undefined
}

const signersOf = (
  schemes: SecuritySchemes,
  credentials: Readonly<Record<string, unknown>>,
): Map<string, AnySigner> => {
  if (!isFields(schemes) || !isFields(credentials))
    throw new TypeError("auth takes an object of schemes and an object of credentials")
  const names = Object.keys(schemes)
  const unknown = Object.keys(credentials).find((name) => !names.includes(name))
  if (unknown !== undefined)
    throw new TypeError(`auth has no scheme "${unknown}". It has ${names.join(", ") || "none"}`)
  return new Map(
    Object.entries(schemes).map(([name, scheme]) => {
      try {
        return [name, signerFor(scheme, own(credentials, name))]
      } catch (thrown) {
        throw new TypeError(`The scheme "${name}" of auth: ${(thrown as TypeError).message}`)
      }
    }),
  )
}

/** The endpoint's alternatives, less the empty one. */
const listedFor = (call: Call): Alternatives =>
  call.context?.().route.endpoint.security?.filter((names) => names.length > 0) ?? []

/** A call that is not `secure` still gets a credential when its security is optional, unless it has said `secure: false`. */
const appliesTo = (call: Call): boolean => {
  const context = call.context?.()
  return (
    call.secure || ((context?.options.secure ?? context?.route.endpoint.secure) !== false && listedFor(call).length > 0)
  )
}

/** An empty alternative is met without credentials, unless the call itself has said `secure: true`. */
const needsCredentials = (call: Call): boolean => {
  const context = call.context?.()
  return (
    call.secure && (context?.options.secure ?? !context?.route.endpoint.security?.some(({ length }) => length === 0))
  )
}

const describe = (alternatives: Alternatives): string =>
  alternatives.map((names) => names.join(" and ")).join(", or for ") || "any scheme"

/**
 * Sends each endpoint the credentials that its `security` asks for: the first alternative for which it has them all, and
 * no others. A `secure` call that has no `security` gets the first credential that there is.
 *
 * One `auth` always replaces another that stands around it. A key in a cookie goes beside the call's other cookies, and
 * replaces the `cookieJar`'s cookie of that name. A browser does not let a script send one. If an `oauth2` scheme has
 * no `tokenUrl`, give one beside `clientId`.
 *
 * @example
 * Middleware.auth(securitySchemes, { member: () => session.token, depot: "key" })
 */
export const auth = <
  const Schemes extends SecuritySchemes,
  Given extends Credentials<Schemes, A>,
  A extends Api.Any = Api.Any,
>(
  schemes: Schemes,
  credentials: Given & { readonly [Name in Exclude<keyof Given, keyof Schemes>]: never },
): Middleware<ErrorOf<EffectsIn<Given[keyof Given]>>, ServicesOf<EffectsIn<Given[keyof Given]>>, A> => {
  const signers = signersOf(schemes, credentials)
  const anyOne: Alternatives = Object.keys(credentials).map((name) => [name])

  /** The schemes of the first whole alternative, with their credentials. A credential is read at most once. */
  const choose = Effect.fnUntraced(function* (alternatives: Alternatives, request: Request, call: Call) {
    const known = new Map<AnySigner, Chosen["credential"]>()
    for (const names of alternatives) {
      const chosen: Array<Chosen> = []
      for (const name of names) {
        const signer = signers.get(name)
        if (!signer) break
        const isTaken = signer.place.get(request) !== undefined
        if (!isTaken && !known.has(signer)) known.set(signer, yield* signer.read(call))
        if (!isTaken && !known.get(signer)) break
        chosen.push({ signer, credential: known.get(signer) })
      }
      if (chosen.length === names.length) return chosen
    }
    return undefined
  })

  const sign = (request: Request, next: Next, call: Call, claim?: Claim): Sending<unknown, unknown> => {
    if (!appliesTo(call)) return next(request)
    const listed = listedFor(call)
    const alternatives = listed.length > 0 ? listed : anyOne
    const signWith =
      (inner: Next, { signer, credential }: Chosen): Next =>
      (signed) =>
        // Of two schemes that use one header, the first keeps it.
        credential && signer.place.get(signed) === undefined
          ? (Effect.flatMap(signer.check?.(call) ?? Effect.void, () =>
              sendSigned(signer, credential, signed, inner, call, claim),
            ) as ReturnType<Next>) // `Next` does not name the app's own errors and services, which pass through it
          : inner(signed)
    return Effect.flatMap(choose(alternatives, request, call), (chosen) => {
      if (chosen) return chosen.reduceRight(signWith, next)(request)
      return needsCredentials(call)
        ? veto(call, `there are no credentials for ${describe(alternatives)}`)
        : next(request)
    })
  }
  // Each `auth` decides alone whether a call has its credentials, so a child's always replaces its parent's.
  const places = ["every scheme", ...Object.keys(credentials).flatMap((name) => signers.get(name)?.place.name ?? [])]
  return authenticating(places, appliesTo, sign) as Middleware // the result's type has those of the credentials
}
