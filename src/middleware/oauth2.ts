/** The client credentials grant of RFC 6749, section 4.4. */

import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Types from "effect/Types"
import * as HttpClientRequest from "#http/HttpClientRequest"
import type { DurationInput } from "#runtime/time.js"
import type { Call, Middleware } from "../call/call.js"
import type { RequestError } from "../errors.js"
import { ADDRESS, arrayOf, checkOptions, type Kinds, millisSetting, STRING } from "../settings.js"
import { serverOf } from "../wire/identities.js"
import { withoutTexts } from "../wire/secrets.js"
import { isSuccess } from "../wire/status.js"
import { addressIn, type Base, locate, redactUrl, resolveUrl } from "../wire/url.js"
import { isFields } from "../wire/values.js"
import { NoToken, Sessions, sendWithToken, type Token } from "./auth/sessions.js"
import { AUTHORIZATION, type Sign, type Signer, signing } from "./auth/signer.js"
import { sendTokenRequest, type TokenReply } from "./auth/tokenRequest.js"
import { readSecret, SECRET, type Secret, type Source, veto } from "./credentials.js"

/** Options of `oauth2`. `clientId` and `clientSecret` are each a value, an effect, or for plain apps a function. */
export interface OAuth2Options<E = never, R = never, E2 = E, R2 = R> {
  /** Where tokens come from. A relative URL is resolved against the service's `baseUrl`. */
  readonly tokenUrl: string | URL
  /** The id that the authorization server has given your app. */
  readonly clientId: Source<Secret, E, R>
  /** Your app's secret. It appears in no error. */
  readonly clientSecret: Source<Secret, E2, R2>
  /** The scopes to ask for. Default: the server's choice. */
  readonly scope?: string | ReadonlyArray<string> | undefined
  /** Whether the id and the secret go in a Basic `Authorization` header or in the form. Default: `"basic"`. */
  readonly clientAuth?: "basic" | "body" | undefined
  /** More fields for the token request's form, such as `{ audience: "shop" }`. Default: none. */
  readonly params?: Readonly<Record<string, string>> | undefined
  /** How long a token request may take before its waiters fail with `Timeout`. Default: 60 seconds. */
  readonly timeout?: DurationInput | undefined
}

const OPTIONS: Kinds<OAuth2Options> = {
  tokenUrl: ADDRESS,
  clientId: SECRET,
  clientSecret: SECRET,
  scope: ["a string or an array of strings", (value) => STRING[1](value) || arrayOf("string")[1](value)],
  clientAuth: [`"basic" or "body"`, (value) => value === "basic" || value === "body"],
  params: ["an object of strings", (value) => isFields(value) && Object.values(Object(value)).every(STRING[1])],
  timeout: undefined,
}

interface Client {
  readonly url: string
  readonly id: string
  readonly secret: string
}

const MAX_EXPIRY_MARGIN = 30_000

const formEncode = (text: string): string => new URLSearchParams({ _: text }).toString().slice(2)

/** The id and the secret are form-encoded first (RFC 6749, 2.3.1), so either may hold a colon. */
const basicOf = ({ id, secret }: Client): string => btoa(`${formEncode(id)}:${formEncode(secret)}`)

const addressOf = (tokenUrl: string, { prefix }: Base): string => {
  const url = resolveUrl(tokenUrl, resolveUrl(`${prefix}/`)?.href)
  if (url) return addressIn(url)
  // The service has no origin, so its `HttpClient` adds one.
  return tokenUrl.startsWith("/") ? tokenUrl : `${prefix}/${tokenUrl}`
}

const fieldsOf = (text: string): Readonly<Record<string, unknown>> => {
  try {
    return Object(JSON.parse(text))
  } catch {
    return {}
  }
}

/**
 * The token in a reply, or what is wrong with the reply. A refusal is reported by its code alone, since the rest may
 * quote the request.
 */
const tokenIn = ({ status, text }: TokenReply, asked: number): Token | string => {
  const { access_token: token, token_type: type = "bearer", expires_in: seconds, error } = fieldsOf(text)
  if (typeof error === "string" && /^[\w.:-]{1,64}$/.test(error)) return `was refused with ${status} ${error}`
  // A browser gives a redirect the status 0.
  if (status < 400 && !isSuccess(status)) return "got a redirect, which is not followed with a secret"
  if (!isSuccess(status)) return `was refused with ${status}`
  if (typeof token !== "string" || !token) return "gave no access_token"
  if (typeof type !== "string" || !/^bearer/i.test(type)) return "gave a token_type other than Bearer"
  const life = typeof seconds === "number" || typeof seconds === "string" ? Number(seconds) * 1000 : 0
  return { text: token, expires: life > 0 ? asked + life - Math.min(life / 10, MAX_EXPIRY_MARGIN) : undefined }
}

export const oauth2Signer = <E, R, E2, R2>(options: OAuth2Options<E, R, E2, R2>): Signer<E | E2, R | R2> => {
  checkOptions("oauth2", options, OPTIONS)
  const { clientId, clientSecret, clientAuth, params } = options
  const tokenUrl = String(options.tokenUrl ?? "")
  if (!tokenUrl || !locate(tokenUrl)) throw new TypeError("tokenUrl must be an http or https URL, or a path")
  const scope = [options.scope ?? []].flat().join(" ")
  const deadline = millisSetting("timeout", options.timeout ?? 60_000)
  const sessions = new Sessions<RequestError>(
    deadline,
    `no token came from ${redactUrl(tokenUrl)} within ${deadline} ms`,
  )

  const requestOf = (client: Client): HttpClientRequest.HttpClientRequest => {
    const inBody = clientAuth === "body"
    const form = new URLSearchParams({
      grant_type: "client_credentials",
      ...(scope && { scope }),
      ...params,
      ...(inBody && { client_id: client.id, client_secret: client.secret }),
    })
    const headers = { accept: "application/json", ...(!inBody && { authorization: `Basic ${basicOf(client)}` }) }
    const request = HttpClientRequest.post(client.url, { headers })
    return HttpClientRequest.bodyText(request, form.toString(), "application/x-www-form-urlencoded")
  }

  const requestToken = Effect.fnUntraced(function* (client: Client, call: Call) {
    if (!call.context) return yield* veto(call, "oauth2 needs a call that a service has made")
    const secrets = [client.secret, formEncode(client.secret), basicOf(client)]
    const asked = yield* Clock.currentTimeMillis
    const reply = yield* sendTokenRequest(call.context(), requestOf(client), secrets)
    const token = tokenIn(reply, asked)
    if (typeof token !== "string") return token
    // A server that is down or busy has not judged the credentials, so `retry` may ask again.
    const reason = reply.status >= 500 || reply.status === 429 ? "Transport" : "Vetoed"
    const detail = `the token request to ${redactUrl(client.url)} ${withoutTexts(token, secrets)}`
    return yield* Effect.fail(new NoToken(reason, detail))
  })

  const signAs = (client: Client, call: Call): Sign<never, never> =>
    Effect.fnUntraced(function* (request, next) {
      const key = JSON.stringify([client, serverOf(client.url, call.context?.().service.client)])
      const refreshed = (round: number) =>
        Effect.map(sessions.refreshed(key, round, call, requestToken(client, call)), ({ text }) => text)
      const now = yield* Clock.currentTimeMillis
      const { token, running, round = 0 } = sessions.get(key) ?? {}
      const isUsable = token && !running && now < (token.expires ?? Number.POSITIVE_INFINITY)
      const text = isUsable ? token.text : yield* refreshed(round)
      const roundSent = sessions.get(key)?.round ?? round
      return yield* sendWithToken(request, next, call, text, () => refreshed(roundSent))
    })

  return {
    place: AUTHORIZATION,
    read: Effect.fnUntraced(function* (call) {
      const id = yield* readSecret(clientId, call)
      const secret = yield* readSecret(clientSecret, call)
      const url = call.context ? addressOf(tokenUrl, call.context().route.base) : tokenUrl
      return id && secret ? signAs({ url, id, secret }, call) : undefined
    }),
  }
}

/**
 * Sends each `secure` call a token from OAuth2's client credentials grant. Calls share one request for the token. It is
 * kept until shortly before it expires, and is renewed after a 401.
 *
 * @example
 * Middleware.oauth2({ tokenUrl: "https://id.example/token", clientId: "till", clientSecret: secret, scope: "stock" })
 */
export const oauth2 = <E = never, R = never, E2 = never, R2 = never>(
  options: OAuth2Options<E, R, E2, R2>,
): Middleware<Types.NoInfer<E | E2>, Types.NoInfer<R | R2>> =>
  signing(oauth2Signer(options), "there is no clientId or clientSecret")
