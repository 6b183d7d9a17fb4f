import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type { Call, Middleware, Next } from "../../call/call.js"
import type { RawReply } from "../../call/reply.js"
import { andThen } from "../../runtime/eager.js"
import { isReplayable } from "../../transport/outgoing.js"
import { isSafe } from "../../wire/http/methods.js"
import { confirm } from "../confirm.js"
import { isLast } from "../policy.js"
import { adding, type Claim, type Sending, withState } from "../stages.js"
import { authenticating } from "./claims.js"
import { veto } from "./credentials.js"
import { Signature } from "./signature.js"
import type { Credential, Issued, Signer } from "./signer.js"

/** Whether a write was done before its 401: a redirect that turns it into a GET is the answer to a finished write. */
const wasCarriedOut = (method: string, { redirected, lastHop }: RawReply): boolean =>
  !isSafe(method) && redirected === true && lastHop?.method !== method

/** Sends a request on with a credential. If the server rejects that, and there is another, it is replayed once. */
export const sendSigned = <E, R>(
  signer: Signer<E, R>,
  credential: Credential<E, R>,
  request: Request,
  next: Next,
  call: Call,
  claim: Claim | undefined,
): Sending<E, R> => {
  const { place, refreshOn = [401] } = signer
  let signature: Signature<E, R> | undefined

  const send = (issued: Issued<E, R>): Sending =>
    andThen(place.put(request, issued.value, call), (signed) => {
      if (isLast(next, call)) return next(signed)
      return Effect.flatMap(Clock.currentTimeMillis, (now) => {
        const added = new Signature(signer, call, claim, issued, now)
        signature = added
        return withState(
          call,
          (state) => ({ ...adding(state, "confirm", confirm), signatures: [...state.signatures, added] }),
          next,
        )(signed)
      })
    })

  const replay = (first: Issued<E, R>, reply: RawReply): Sending<E, R> => {
    const { replace } = signature?.issued ?? first
    // Another origin is never sent the credential, so its 401 says nothing of it.
    if (!replace || !refreshOn.includes(reply.status) || reply.lastHop?.leftOrigin || claim?.isReplaced)
      return Effect.succeed(reply)
    return Effect.flatMap(replace(request.method), (fresh) => {
      if (!fresh || !isReplayable(request) || wasCarriedOut(request.method, reply)) return Effect.succeed(reply)
      reply.close?.()
      return send(fresh)
    })
  }

  return Effect.flatMap(credential, (issued) =>
    issued.replace ? Effect.flatMap(send(issued), (reply) => replay(issued, reply)) : send(issued),
  )
}

/** Signs each `secure` call, or vetoes it with the message `missing`. */
export const signing = <E, R>(signer: Signer<E, R>, missing: string): Middleware<E, R> => {
  const { place, read, check } = signer
  const sign = (request: Request, next: Next, call: Call, claim?: Claim): Sending<E, R> =>
    call.secure && place.get(request) === undefined
      ? Effect.flatMap(read(call), (credential) =>
          credential ? sendSigned(signer, credential, request, next, call, claim) : veto(call, missing),
        )
      : next(request)
  return authenticating<E, R>(
    [place.name],
    (call) => call.secure,
    check ? (request, next, call, claim) => Effect.flatMap(check(call), () => sign(request, next, call, claim)) : sign,
  )
}
