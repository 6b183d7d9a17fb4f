/** What the reply of a token endpoint means. */

import { type HeaderRecord, isHeaderValue } from "../../wire/http/headers.js"
import { askedPause, isRateLimited } from "../../wire/http/pauses.js"
import { isSuccess } from "../../wire/http/status.js"
import type { Token } from "./sessions.js"

export interface TokenReply {
  readonly status: number
  readonly headers: HeaderRecord
  readonly text: string
}

const MAX_EXPIRY_MARGIN = 30_000

/** These need a proof with each request, or are no access token (RFC 8693). Servers have many names for Bearer. */
const NOT_BEARER = /^\s*(dpop|mac|pop|n_a)\s*$/i

/** JSON, or the form of OAuth's early drafts. */
const fieldsOf = (text: string): Readonly<Record<string, unknown>> => {
  try {
    return Object(JSON.parse(text))
  } catch {
    return Object.fromEntries(new URLSearchParams(text.trim()))
  }
}

/**
 * The token in a reply, or what is wrong with the reply. A refusal is reported by its code alone, since the rest may
 * quote the request.
 */
export const tokenIn = ({ status, text }: TokenReply, asked: number): Token | string => {
  const { access_token: token, token_type: type, expires_in: seconds, error } = fieldsOf(text)
  if (typeof error === "string" && /^[\w.:-]{1,64}$/.test(error)) return `was refused with ${status} ${error}`
  // A browser gives a redirect the status 0.
  if (status < 400 && !isSuccess(status)) return "got a redirect, which is not followed with a secret"
  if (!isSuccess(status)) return `was refused with ${status}`
  if (typeof token !== "string" || !token.trim()) return "gave no access_token"
  if (!isHeaderValue(token)) return "gave an access_token that no header can carry"
  if (typeof type === "string" && NOT_BEARER.test(type)) return "gave a token_type other than Bearer"
  const life = typeof seconds === "number" || typeof seconds === "string" ? Number(seconds) * 1000 : 0
  return { text: token, expires: life > 0 ? asked + life - Math.min(life / 10, MAX_EXPIRY_MARGIN) : undefined }
}

/** A server that is down or busy has not judged the credentials. */
export const isUnavailable = (reply: TokenReply): boolean => reply.status >= 500 || isRateLimited(reply)

const [FIRST_PAUSE, LONGEST_PAUSE, LONGEST_ASKED_PAUSE] = [1000, 30_000, 3_600_000]

/** How long to ask for no token, after so many replies in a row without one. The first may have been an accident. */
export const pauseAfterRefusal = (reply: TokenReply, inARow: number, now: number): number => {
  const asked = askedPause(reply, now)
  if (asked !== undefined) return Math.min(asked, LONGEST_ASKED_PAUSE)
  return inARow < 2 || reply.status >= 500 ? 0 : Math.min(FIRST_PAUSE * 2 ** (inARow - 2), LONGEST_PAUSE)
}
