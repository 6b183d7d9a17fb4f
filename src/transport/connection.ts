import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { constTrue } from "effect/Function"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import type * as HttpClient from "#http/HttpClient"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import type * as HttpClientResponse from "#http/HttpClientResponse"
import { contextOf, interrupt, type RunningFiber } from "#runtime/fibers.js"
import { setLocal } from "#runtime/locals.js"
import { ClientTag, readClientError, tracerDisabledWhen } from "#transport/clients.js"
import { andThen, isDone } from "../runtime/eager.js"
import { forkFrom, rejectionOf } from "../runtime/fibers.js"
import { quietly } from "../runtime/reader.js"
import { executeOneHop, type Hop } from "./hops.js"
import { type Client, type Direct, DirectId, fromClient, type Incoming, markAsRead, type Started } from "./incoming.js"
import { type CallInfo, currentCallInfo } from "./outgoing.js"

/** An `HttpClient`, or a layer that makes one. */
export type ClientSource = HttpClient.HttpClient | Layer.Layer<HttpClient.HttpClient, unknown>

type Request = HttpClientRequest.HttpClientRequest
type Starting = Effect.Effect<Client, unknown>

const freeAll = (held: Array<() => void>): void => {
  for (let free = held.pop(); free; free = held.pop()) quietly(free)
}

/** One attempt's use of its `HttpClient`. Closing it stops whatever is under way, and frees what has been opened. */
export class Connection {
  private held: Array<() => void> = []
  private closed = false
  private client: Starting
  private started: Started | undefined

  constructor(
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
    this.started = started
    if (started) this.held.push(started.close)
    return started?.incoming ?? this.execute(client as HttpClient.HttpClient, request, hop)
  }

  /** Takes charge of a reply that `send` has given. Throws if the attempt has ended meanwhile. */
  accept({ chunks }: Incoming): void {
    if (this.closed) chunks.close()
    this.checkOpen()
    this.held.push(() => chunks.close())
  }

  /** Has `free` called when the connection is closed. */
  hold(free: () => void): void {
    this.held.push(free)
  }

  /** Leaves what is open to a streamed body, and gives the function that frees it. */
  handOver(): () => void {
    this.checkOpen()
    const held = this.held.splice(0)
    return () => {
      freeAll(held)
    }
  }

  close(): void {
    this.closed = true
    freeAll(this.held)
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
    const sending = executeOneHop(client, request, hop, contextOf(this.fiber))
    const response: HttpClientResponse.HttpClientResponse = await this.perform(andThen(sending, markAsRead)).catch(
      (error) => {
        // A client with `filterStatusOk` fails on replies whose status is the service's to judge.
        const { reason, response: refused } = readClientError(error) ?? {}
        if (reason === "StatusCode" && refused) return refused
        throw error
      },
    )
    // Kept, because the platform aborts a response once it is garbage.
    this.held.push(() => response)
    return { request: response.request, ...fromClient(response) }
  }

  /** Runs an effect in a fiber of its own, which closing interrupts. */
  private perform<A>(effect: Effect.Effect<A, unknown>): Promise<A> {
    // The client's own span would record the URL's query, and its headers would force a CORS preflight.
    const untraced = setLocal(effect, tracerDisabledWhen, constTrue)
    const child = forkFrom(this.fiber, setLocal(untraced, currentCallInfo, this.call))
    this.held.push(() => interrupt(child))
    return new Promise((resolve, reject) =>
      child.addObserver((exit) => (exit._tag === "Success" ? resolve(exit.value) : reject(rejectionOf(exit.cause)))),
    )
  }
}
