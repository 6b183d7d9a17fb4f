import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientError from "@effect/platform/HttpClientError"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import type * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberRef from "effect/FiberRef"
import * as FiberRefs from "effect/FiberRefs"
import { constTrue } from "effect/Function"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import type { ClientSource } from "../call/call.js"
import { andThen, isDone } from "../runtime/eager.js"
import { type AnyFiber, forkFrom } from "../runtime/fibers.js"
import { inBrowser } from "../runtime/platform.js"
import { adopt, type Direct, DirectId, fromClient, type Incoming } from "../transport/incoming.js"
import { type Carried, carried } from "../transport/outgoing.js"

type Request = HttpClientRequest.HttpClientRequest
type Starting = Effect.Effect<HttpClient.HttpClient, unknown>

/** Where a request stands in a chain of redirects. */
export type Hop = "first" | "same origin" | "other origin"

/**
 * The client, with `fetch` told to leave a redirect alone. `FetchHttpClient` merges its layer's `RequestInit` into the
 * context just before it reads the request, so the last step of mapping a request is the one place that can add to those
 * options instead of hiding them. That step also keeps a client's own mapping from signing or prefixing a later hop.
 */
const leavingRedirects = (
  client: HttpClient.HttpClient,
  request: Request,
  hop: Hop,
  outside: Context.Context<never>,
): HttpClient.HttpClient => {
  if (hop === "first" && inBrowser()) return client
  const manual = (context: Context.Context<never>): Context.Context<never> => {
    if (context === outside) return context
    const { headers, ...init } = Context.getOrElse(context, FetchHttpClient.RequestInit, (): RequestInit => ({}))
    const kept = headers && hop !== "other origin" ? { headers } : {}
    return Context.add(context, FetchHttpClient.RequestInit, { redirect: "manual", ...init, ...kept })
  }
  return HttpClient.mapRequestEffect(client, (mapped) =>
    FiberRef.modify(FiberRef.currentContext, (context) => [hop === "first" ? mapped : request, manual(context)]),
  )
}

/** One attempt's use of its `HttpClient`. Closing it stops whatever is under way, and frees what has been opened. */
export class Connection {
  private held: Array<() => void> = []
  private closed = false
  private client: Starting

  constructor(
    private readonly fiber: AnyFiber,
    source: ClientSource | Starting,
    private readonly call: Carried,
  ) {
    if (Effect.isEffect(source)) this.client = source as Starting
    else if (Layer.isLayer(source)) this.client = this.build(source as Layer.Layer<HttpClient.HttpClient, unknown>)
    else this.client = Effect.succeed(source as HttpClient.HttpClient)
  }

  /** Sends one request, and gives its reply as soon as the head is in. */
  async send(request: Request, hop: Hop): Promise<Incoming> {
    const client = isDone(this.client) ? this.client.value : await this.perform(this.client)
    if (!isDone(this.client)) this.client = Effect.succeed(client)
    this.checkOpen()
    const started = (client as Partial<Direct>)[DirectId]?.(request, this.call)
    if (started) this.held.push(started.close)
    const incoming = await (started?.incoming ?? this.execute(client, request, hop))
    if (this.closed) incoming.chunks.close()
    this.checkOpen()
    this.held.push(() => incoming.chunks.close())
    return incoming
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
      return Effect.map(Layer.buildWithScope(layer, scope), Context.get(HttpClient.HttpClient))
    })
  }

  private async execute(client: HttpClient.HttpClient, request: Request, hop: Hop): Promise<Incoming> {
    const sending = leavingRedirects(client, request, hop, this.fiber.currentContext).execute(request)
    const response: HttpClientResponse.HttpClientResponse = await this.perform(andThen(sending, adopt)).catch(
      (error) => {
        // A client with `filterStatusOk` fails on replies whose status is the service's to judge.
        if (HttpClientError.isHttpClientError(error) && error.reason === "StatusCode") return error.response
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
            [carried, [[fiberId, this.call]]],
            // The client's own span would record the URL's query, and its headers would force a CORS preflight.
            [HttpClient.currentTracerDisabledWhen, [[fiberId, constTrue]]],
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
