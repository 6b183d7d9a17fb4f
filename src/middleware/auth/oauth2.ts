/** The client credentials grant of RFC 6749, section 4.4. */

import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Types from "effect/Types"
import * as HttpClientRequest from "#http/HttpClientRequest"
import type { DurationInput } from "#runtime/time.js"
import type { Call, Middleware } from "../../call/call.js"
import type { RequestError } from "../../errors.js"
import { ADDRESS, arrayOf, checkOptions, type Kinds, millisSetting, STRING } from "../../settings.js"
import { findMalformed } from "../../wire/http/headers.js"
import { withoutTexts } from "../../wire/secrets.js"
import { addressIn, type Base, locate, redactUrl, resolveUrl } from "../../wire/urls/url.js"
import { serverOf } from "../../wire/values/identities.js"
import { isFields } from "../../wire/values/values.js"
import { LruMap } from "../lru.js"
import { readSecret, SECRET, type Secret, type Source, veto } from "./credentials.js"
import { AUTHORIZATION } from "./places.js"
import { NoToken, Sessions, type Token } from "./sessions.js"
import type { Credential, Issued, Signer } from "./signer.js"
import { signing } from "./signing.js"
import { isUnavailable, pauseAfterRefusal, tokenIn } from "./tokenReply.js"
import { sendTokenRequest } from "./tokenRequest.js"

/** Options of `oauth2`. `clientId` and `clientSecret` are each a value, an effect, or for plain apps a function. */
export interface OAuth2Options<E = never, R = never, E2 = E, R2 = R> {
  /**
   * Where tokens come from. A relative URL is resolved against the service's `baseUrl`.
   *
   * The request goes through the client's transport, but not through its queue, hooks or middleware. It carries no
   * default header, and no cookie from the jar. On another origin, it also skips an `HttpClient`'s `mapRequest`. It
   * follows no redirect, except through one of Effect's own HTTP clients that runs in a browser or whose `RequestInit`
   * says `redirect: "follow"`. A `TestClient` sees it as a target such as `"POST /oauth/token"`.
   */
  readonly tokenUrl: string | URL
  /** The id that the authorization server has given your app. */
  readonly clientId: Source<Secret, E, R>
  /** Your app's secret. It appears in no error. */
  readonly clientSecret: Source<Secret, E2, R2>
  /** It is given in place of `clientSecret`: see `OAuth2AssertionOptions`. */
  readonly clientAssertion?: undefined
  /** The scopes to ask for. Default: the server's choice. */
  readonly scope?: string | ReadonlyArray<string> | undefined
  /** Whether the id and the secret go in a Basic `Authorization` header or in the form. Default: `"basic"`. */
  readonly clientAuth?: "basic" | "body" | undefined
  /** More fields for the token request's form, such as `{ audience: "shop" }`. Default: none. */
  readonly params?: Readonly<Record<string, string>> | undefined
  /** More headers for the token request. Default: none. */
  readonly headers?: Readonly<Record<string, string>> | undefined
  /** How long a token request may take before its waiters fail with `Timeout`. Default: 60 seconds. */
  readonly timeout?: DurationInput | undefined
}

/** Options of `oauth2` for an app that proves who it is with a signed JWT (RFC 7523), in place of a secret. */
export interface OAuth2AssertionOptions<E = never, R = never, E2 = E, R2 = R>
  extends Omit<OAuth2Options<E, R>, "clientSecret" | "clientAssertion"> {
  /** Gives the JWT. It is read afresh for each token request, and all calls with the same `clientId` share the token. */
  readonly clientAssertion: Source<Secret, E2, R2>
  /** An app that gives an assertion sends no secret. */
  readonly clientSecret?: undefined
}

const isStrings = (value: unknown): value is Record<string, string> =>
  isFields(value) && Object.values(value).every(STRING[1])

const OPTIONS: Kinds<OAuth2Options> = {
  tokenUrl: ADDRESS,
  clientId: SECRET,
  clientSecret: SECRET,
  clientAssertion: SECRET,
  scope: ["a string or an array of strings", (value) => STRING[1](value) || arrayOf("string")[1](value)],
  clientAuth: [`"basic" or "body"`, (value) => value === "basic" || value === "body"],
  params: ["an object of strings", isStrings],
  headers: ["an object of valid header names and values", (value) => isStrings(value) && !findMalformed(value)],
  timeout: undefined,
}

interface Client {
  readonly url: string
  readonly id: string
  /** Empty when it proves itself by assertions. */
  readonly secret: string
}

/** The last reply without a token, while no token has come since. */
interface Refusal {
  readonly fields: NoToken["fields"]
  readonly inARow: number
  readonly until: number
}

const MAX_REFUSALS = 10_000

const JWT_BEARER = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"

const formEncode = (text: string): string => new URLSearchParams({ _: text }).toString().slice(2)

/** The id and the secret are form-encoded first (RFC 6749, 2.3.1), so either may hold a colon. */
const basicOf = ({ id, secret }: Client): string => btoa(`${formEncode(id)}:${formEncode(secret)}`)

const addressOf = (tokenUrl: string, { prefix }: Base): string => {
  const url = resolveUrl(tokenUrl, resolveUrl(`${prefix}/`)?.href)
  if (url) return addressIn(url)
  // The service has no origin, so its `HttpClient` adds one.
  return tokenUrl.startsWith("/") ? tokenUrl : `${prefix}/${tokenUrl}`
}

export const oauth2Signer = <E, R, E2, R2>(
  options: OAuth2Options<E, R, E2, R2> | OAuth2AssertionOptions<E, R, E2, R2>,
): Signer<E | E2, R | R2> => {
  checkOptions("oauth2", options, OPTIONS)
  const { clientId, clientSecret, clientAssertion, clientAuth, params, headers } = options
  if (clientSecret && clientAssertion) throw new TypeError("oauth2 takes a clientSecret or a clientAssertion, not both")
  const tokenUrl = String(options.tokenUrl ?? "")
  if (!tokenUrl || !locate(tokenUrl)) throw new TypeError("tokenUrl must be an http or https URL, or a path")
  const scope = [options.scope ?? []].flat().join(" ")
  const timeout = millisSetting("timeout", options.timeout ?? 60_000)
  const tooSlow = `no token came from ${redactUrl(tokenUrl)} within ${timeout} ms`
  const sessions = new Sessions<RequestError | E2>({ timeout, tooSlow, isCancellable: true })
  const refusals = new LruMap<Refusal>(MAX_REFUSALS)

  const requestOf = (client: Client, assertion: string): HttpClientRequest.HttpClientRequest => {
    const proof = assertion
      ? { client_assertion_type: JWT_BEARER, client_assertion: assertion }
      : clientAuth === "body" && { client_secret: client.secret }
    const form = new URLSearchParams({
      grant_type: "client_credentials",
      ...(scope && { scope }),
      ...params,
      ...(proof && { client_id: client.id, ...proof }),
    } as Record<string, string>)
    const usual = { accept: "application/json", ...(!proof && { authorization: `Basic ${basicOf(client)}` }) }
    const request = HttpClientRequest.post(client.url, { headers: usual })
    const withForm = HttpClientRequest.bodyText(request, form.toString(), "application/x-www-form-urlencoded")
    return HttpClientRequest.setHeaders(withForm, headers ?? {})
  }

  const requestToken = Effect.fnUntraced(function* (key: string, client: Client, call: Call) {
    if (!call.context) return yield* veto(call, "oauth2 needs a call that a service has made")
    const asked = yield* Clock.currentTimeMillis
    const last = refusals.get(key)
    if (last && asked < last.until) return yield* Effect.fail(new NoToken(last.fields, last.until - asked))
    const assertion = yield* readSecret(clientAssertion, call)
    if (clientAssertion && !assertion)
      return yield* Effect.fail(new NoToken({ reason: "Vetoed", detail: "clientAssertion gave nothing" }))

    const secrets = assertion ? [assertion] : [client.secret, formEncode(client.secret), basicOf(client)]
    const reply = yield* sendTokenRequest(call.context(), requestOf(client, assertion), secrets)
    const token = tokenIn(reply, asked)
    refusals.delete(key)
    if (typeof token !== "string") return token
    // `retry` asks again after the reason `Transport`.
    const reason = isUnavailable(reply) ? "Transport" : "Vetoed"
    const detail = `the token request to ${redactUrl(client.url)} ${withoutTexts(token, secrets)}`
    const [now, inARow] = [yield* Clock.currentTimeMillis, (last?.inARow ?? 0) + 1]
    const pause = pauseAfterRefusal(reply, inARow, now)
    refusals.set(key, { fields: { reason, detail }, inARow, until: now + pause })
    return yield* Effect.fail(new NoToken({ reason, detail }, pause || undefined))
  })

  const credentialOf = (client: Client, call: Call): Credential<E2, R2> =>
    Effect.flatMap(Clock.currentTimeMillis, (now) => {
      const key = JSON.stringify([client, serverOf(client.url, call.context?.().service.client)])
      const refreshed = (round: number) =>
        Effect.map(sessions.refreshed(key, round, call, requestToken(key, client, call)), issue)
      const issue = ({ text, expires }: Token): Issued<E2, R2> => {
        const round = sessions.get(key)?.round ?? 0
        return { value: `Bearer ${text}`, owner: client.id, expires, replace: () => refreshed(round) }
      }
      const { token, running, round = 0 } = sessions.get(key) ?? {}
      const isUsable = token && !running && now < (token.expires ?? Number.POSITIVE_INFINITY)
      return isUsable ? Effect.succeed(issue(token)) : refreshed(round)
    })

  return {
    place: AUTHORIZATION,
    read: Effect.fnUntraced(function* (call) {
      const id = yield* readSecret(clientId, call)
      const secret = yield* readSecret(clientSecret, call)
      const url = call.context ? addressOf(tokenUrl, call.context().route.base) : tokenUrl
      return id && (secret || clientAssertion) ? credentialOf({ url, id, secret }, call) : undefined
    }),
  }
}

/**
 * Sends each `secure` call a token from OAuth2's client credentials grant. Calls share one request for the token. It is
 * kept until shortly before it expires, and is renewed after a 401.
 *
 * - Each id and secret has a token of its own. It is renewed 30 seconds before it expires, or after nine tenths of its
 *   life if that is later. One without `expires_in` is kept until a 401.
 * - The reply may be JSON or a form. Its token is sent as `Bearer`, unless `token_type` is `DPoP`, `MAC`, `PoP` or
 *   `N_A`, which are refused.
 * - If the endpoint refuses to issue a token, the call is `Vetoed`, and the message has the server's code, such as
 *   `invalid_client`. A 5xx or a 429 has the reason `Transport` instead, so that `retry` asks again.
 * - While the endpoint asks for a pause, calls fail with its last error and make no token request, and `retry` waits
 *   for the pause to end. Two refusals in a row also start a pause. It lasts a second, and doubles with each refusal up
 *   to 30 seconds.
 * - A token request stops when the last call that waits for it is cancelled.
 *
 * @example
 * Middleware.oauth2({ tokenUrl: "https://id.example/token", clientId: "till", clientSecret: secret, scope: "stock" })
 */
export const oauth2 = <E = never, R = never, E2 = never, R2 = never>(
  options: OAuth2Options<E, R, E2, R2> | OAuth2AssertionOptions<E, R, E2, R2>,
): Middleware<Types.NoInfer<E | E2>, Types.NoInfer<R | R2>> =>
  signing(oauth2Signer(options), "there is no clientId or clientSecret")
