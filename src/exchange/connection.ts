import type * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import type * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberRefs from "effect/FiberRefs"
import { constTrue } from "effect/Function"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import type { ClientSource } from "../call/options.js"
import { andThen, isDone } from "../runtime/eager.js"
import { type AnyFiber, forkFrom } from "../runtime/fibers.js"
import { type Client, type Direct, DirectId, fromClient, type Incoming, markAsRead } from "../transport/incoming.js"
import { type CallInfo, currentCallInfo } from "../transport/outgoing.js"
import { ClientTag, executeOneHop, type Hop, isClientError, tracerDisabledWhen } from "../transport/platform.js"

type Request = HttpClientRequest.HttpClientRequest
type Starting = Effect.Effect<Client, unknown>

/** One attempt's use of its `HttpClient`. Closing it stops whatever is under way, and frees what has been opened. */
export class Connection {
  private held: Array<() => void> = []
  private closed = false
  private client: Starting

  constructor(
    private readonly fiber: AnyFiber,
    source: ClientSource | Starting,
    private readonly call: CallInfo,
  ) {
    if (Effect.isEffect(source)) this.client = source as Starting
    else if (Layer.isLayer(source)) this.client = this.build(source as Layer.Layer<HttpClient.HttpClient, unknown>)
    else this.client = Effect.succeed(source as HttpClient.HttpClient)
  }

  /** Sends one request, and gives its reply as soon as the head is in. */
  send(request: Request, hop: Hop): Promise<Incoming> {
    this.checkOpen()
    if (!isDone(this.client)) {
      return this.perform(this.client).then((ready) => {
        this.client = Effect.succeed(ready)
        return this.send(request, hop)
      })
    }
    const client = this.client.value
    const started = (client as Partial<Direct>)[DirectId]?.(request, this.call, this.fiber)
    if (started) this.held.push(started.close)
    return started?.incoming ?? this.execute(client as HttpClient.HttpClient, request, hop)
  }

  /** Takes charge of a reply that `send` has given. Throws if the attempt has ended meanwhile. */
  accept({ chunks }: Incoming): void {
    if (this.closed) chunks.close()
    this.checkOpen()
    this.held.push(() => chunks.close())
  }

  /** Leaves what is open to a streamed body, and gives the function that frees it. */
  handOver(): () => void {
    this.checkOpen()
    const held = this.held.splice(0)
    return () => {
      while (held.length > 0) held.pop()?.()
    }
  }

  close(): void {
    this.closed = true
    while (this.held.length > 0) this.held.pop()?.()
  }

  private checkOpen(): void {
    if (this.closed) throw new Error("The attempt has ended")
  }

  private build(layer: Layer.Layer<HttpClient.HttpClient, unknown>): Starting {
    return Effect.flatMap(Scope.make(), (scope) => {
      this.held.push(() => Effect.runFork(Scope.close(scope, Exit.void)))
      return Effect.map(Layer.buildWithScope(layer, scope), Context.get(ClientTag))
    })
  }

  private async execute(client: HttpClient.HttpClient, request: Request, hop: Hop): Promise<Incoming> {
    const sending = executeOneHop(client, request, hop, this.fiber.currentContext)
    const response: HttpClientResponse.HttpClientResponse = await this.perform(andThen(sending, markAsRead)).catch(
      (error) => {
        // A client with `filterStatusOk` fails on replies whose status is the service's to judge.
        if (isClientError(error) && error.reason === "StatusCode") return error.response
        throw error
      },
    )
    // Kept, because the platform aborts a response once it is garbage.
    this.held.push(() => response)
    return { request: response.request, ...fromClient(response) }
  }

  /** Runs an effect in a fiber of its own, which closing interrupts. */
  private perform<A>(effect: Effect.Effect<A, unknown>): Promise<A> {
    const child = forkFrom(this.fiber, effect, {
      updateRefs: (refs, fiberId) =>
        FiberRefs.updateManyAs(refs, {
          entries: [
            [currentCallInfo, [[fiberId, this.call]]],
            // The client's own span would record the URL's query, and its headers would force a CORS preflight.
            [tracerDisabledWhen, [[fiberId, constTrue]]],
          ],
        }),
    })
    this.held.push(() => child.unsafePoll() ?? child.unsafeInterruptAsFork(this.fiber.id()))
    return new Promise((resolve, reject) =>
      child.addObserver((exit) =>
        exit._tag === "Success" ? resolve(exit.value) : reject(Cause.originalError(Cause.squash(exit.cause))),
      ),
    )
  }
}
