/** What a server says of an error, made fit for an error's message. */
import { requestBehind } from "../call/context.js"
import type { RawReply } from "../call/reply.js"
import { oneLine } from "../errors.js"
import { secretsOf } from "../transport/failures.js"
import { SECRET_NAME, SHORTEST_TOKEN, withoutTexts } from "../wire/secrets.js"
import { pairsIn } from "../wire/urls/url.js"

type ErrorMessage = (body: unknown) => string | undefined

const MAX_LENGTH = 300

const secretsIn = ({ url, body }: RawReply): Array<string> => [
  ...secretsOf(requestBehind.get(body) ?? { url, headers: {} }),
  ...[...pairsIn(url)].flatMap(([name, value]) =>
    SECRET_NAME.test(name) || value.length >= SHORTEST_TOKEN ? value : [],
  ),
]

/**
 * One short line, with no control character and no credential that the server has quoted. The status's own phrase adds
 * nothing.
 */
export const wordsOf = (raw: RawReply, body: unknown, errorMessage: ErrorMessage | undefined): string | undefined => {
  try {
    const words = errorMessage?.(body)
    if (typeof words !== "string" || words === raw.statusText) return undefined
    return oneLine(
      withoutTexts(words, secretsIn(raw))
        .replace(/[\s\p{Cc}]+/gu, " ")
        .trim(),
      MAX_LENGTH,
    )
  } catch {
    return undefined
  }
}
