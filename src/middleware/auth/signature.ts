import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type { Call } from "../../call/call.js"
import { isSafe } from "../../wire/http/methods.js"
import type { Claim, Signed } from "../stages.js"
import { veto } from "./credentials.js"
import type { Issued, Signer } from "./signer.js"

/** A request that has taken this long since it was signed has waited, even if no policy has said so. */
const MAX_AGE = 1000

const waitsOf = (call: Call): number | undefined => call.context?.().tally.waits

/** Keeps the credential in a request current until the request is sent. */
export class Signature<E, R> implements Signed {
  hasNewOwner = false
  /** What it has put in the place. A `retry` further on sends the first of them again. */
  private readonly values: Array<string | undefined>
  private waits: number | undefined

  constructor(
    private readonly signer: Signer<E, R>,
    private readonly call: Call,
    readonly claim: Claim | undefined,
    public issued: Issued<E, R>,
    private readAt: number,
  ) {
    this.values = [issued.value]
    this.waits = waitsOf(call)
  }

  removeIfReplaced(request: Request): Request {
    return this.claim?.isReplaced && this.isIn(request) ? this.signer.place.remove(request) : request
  }

  renew(request: Request): Effect.Effect<Request, unknown, R> {
    if (this.claim?.isReplaced || !this.isIn(request)) return Effect.succeed(request)
    return Effect.flatMap(Clock.currentTimeMillis, (now) => {
      const { expires = Number.POSITIVE_INFINITY } = this.issued
      const isCurrent = this.waits === waitsOf(this.call) && now < Math.min(this.readAt + MAX_AGE, expires)
      return Effect.flatMap(isCurrent ? Effect.void : this.readAgain(request.method), () => {
        const { signer, issued, call } = this
        return signer.place.get(request) === issued.value
          ? Effect.succeed(request)
          : signer.place.put(request, issued.value, call)
      })
    })
  }

  private isIn(request: Request): boolean {
    return this.values.includes(this.signer.place.get(request))
  }

  /** A write keeps its credential if the new one may be another user's, as after a change of who is signed in. */
  private readAgain(method: string): Effect.Effect<void, unknown, R> {
    const { signer, call } = this
    const { isSameOwner = Object.is, check } = signer
    const take = (issued: Issued<E, R> | undefined): Effect.Effect<void, unknown, R> => {
      if (!issued || !isSameOwner(issued.owner, this.issued.owner)) {
        if (!isSafe(method)) return Effect.void
        if (!issued) return veto(call, "the credential is gone, now that the request is to be sent")
        this.hasNewOwner = true
      }
      this.issued = issued
      this.values.push(issued.value)
      return this.hasNewOwner && check ? check(call) : Effect.void
    }
    const reading = Effect.flatMap(signer.read(call), (credential) =>
      credential ? Effect.flatMap(credential, take) : take(undefined),
    )
    return Effect.map(Effect.andThen(reading, Clock.currentTimeMillis), (now) => {
      this.readAt = now
      this.waits = waitsOf(call)
    })
  }
}
