import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { constTrue, constVoid } from "effect/Function"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import type * as HttpClient from "#http/HttpClient"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import type * as HttpClientResponse from "#http/HttpClientResponse"
import type { RunningFiber } from "#runtime/fibers.js"
import { setLocal } from "#runtime/locals.js"
import { ClientTag, readClientError, tracerDisabledWhen } from "#transport/clients.js"
import { forkFrom, interruptOn, rejectionOf } from "../runtime/cancelling/fibers.js"
import type { Lifetime } from "../runtime/cancelling/lifetime.js"
import { andThen, isDone } from "../runtime/eager.js"
import { executeOneHop, type Hop } from "./httpClient/hops.js"
import { fromClient, markAsRead } from "./httpClient/response.js"
import { type Client, type Direct, DirectId, type Incoming, type Started } from "./incoming.js"
import { type CallInfo, currentCallInfo } from "./outgoing.js"

/** An `HttpClient`, or a layer that makes one. */
export type ClientSource = HttpClient.HttpClient | Layer.Layer<HttpClient.HttpClient, unknown>

type Request = HttpClientRequest.HttpClientRequest
type Starting = Effect.Effect<Client, unknown>

/** One attempt's use of its `HttpClient`. When its lifetime ends, it stops what is under way and frees what it has opened. */
export class Connection {
  /** Resolves when the client's fiber, if it has one, has ended. */
  stopped: Promise<unknown> | undefined
  private client: Starting
  private started: Started | undefined

  constructor(
    private readonly lifetime: Lifetime,
    private readonly fiber: RunningFiber,
    source: ClientSource | Starting,
    private readonly call: CallInfo,
  ) {
    if (Effect.isEffect(source)) this.client = source as Starting
    else if (Layer.isLayer(source)) this.client = this.build(source as Layer.Layer<HttpClient.HttpClient, unknown>)
    else this.client = Effect.succeed(source as HttpClient.HttpClient)
  }

  /** Whether the request is still held up in this process: its client is starting, or has no free socket. */
  get isWaiting(): boolean {
    return !isDone(this.client) || this.started?.leaveLine !== undefined
  }

  /** Sends one request, and gives its reply as soon as the head is in. */
  async send(request: Request, hop: Hop): Promise<Incoming> {
    this.checkOpen()
    const client = isDone(this.client) ? this.client.value : await this.perform(this.client)
    this.client = Effect.succeed(client)
    this.checkOpen()
    this.started = (client as Partial<Direct>)[DirectId]?.(request, this.call, this.fiber)
    if (this.started) this.lifetime.defer(this.started.close)
    const incoming = await (this.started?.incoming ?? this.execute(client as HttpClient.HttpClient, request, hop))
    this.lifetime.defer(() => incoming.chunks.close())
    this.checkOpen()
    return incoming
  }

  private checkOpen(): void {
    if (this.lifetime.hasEnded) throw new Error("The attempt has ended")
  }

  private build(layer: Layer.Layer<HttpClient.HttpClient, unknown>): Starting {
    return Effect.flatMap(Scope.make(), (scope) => {
      this.lifetime.defer(() => Effect.runFork(Scope.close(scope, Exit.void)))
      return Effect.map(Layer.buildWithScope(layer, scope), Context.get(ClientTag))
    })
  }

  private async execute(client: HttpClient.HttpClient, request: Request, hop: Hop): Promise<Incoming> {
    const sending = executeOneHop(client, request, hop)
    const response: HttpClientResponse.HttpClientResponse = await this.perform(andThen(sending, markAsRead)).catch(
      (error) => {
        // A client with `filterStatusOk` fails on replies whose status is the service's to judge.
        const { reason, response: refused } = readClientError(error) ?? {}
        if (reason === "StatusCode" && refused) return refused
        throw error
      },
    )
    // Kept, because the platform aborts a response once it is garbage.
    this.lifetime.defer(() => response)
    return { request: response.request, ...fromClient(response) }
  }

  private perform<A>(effect: Effect.Effect<A, unknown>): Promise<A> {
    // The client's own span would record the URL's query, and its headers would force a CORS preflight.
    const informed = setLocal(setLocal(effect, tracerDisabledWhen, constTrue), currentCallInfo, this.call)
    const performing = new Promise<A>((resolve, reject) =>
      interruptOn(this.lifetime, forkFrom(this.fiber, informed), (exit) =>
        exit._tag === "Success" ? resolve(exit.value) : reject(rejectionOf(exit.cause)),
      ),
    )
    this.stopped = performing.catch(constVoid)
    return performing
  }
}
