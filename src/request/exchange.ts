import * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientError from "@effect/platform/HttpClientError"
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
import { isStreamOf } from "../api/definition.js"
import { RequestError } from "../errors.js"
import type { ClientSource, ExchangeOptions, RawReply } from "../middleware/call.js"
import { tryMillis } from "../settings.js"
import { fromClient, type Incoming } from "../transport/incoming.js"
import { type Carried, carried, fullUrl } from "../transport/outgoing.js"
import { readWhole, tooLarge, transportError } from "../transport/reading.js"
import { isBodyless, isSuccess } from "../wire/status.js"
import { redactUrl } from "../wire/url.js"
import { openBody } from "./openBody.js"
import { countDownload, countUpload, observing } from "./progress.js"
import { isRedirect, nextHop, redirectError, sendOnce } from "./redirects.js"
import type { Route } from "./routes.js"
import { startTimer, supervise } from "./supervise.js"

type Request = HttpClientRequest.HttpClientRequest

/** The service's client, which may still be starting. */
export type ServiceClient = Effect.Effect<HttpClient.HttpClient, unknown>

const NO_BYTES = new Uint8Array()

/** One attempt at a request: from sending it, through its redirects, to the last byte of its reply. */
class Attempt {
  /** What to free when the attempt ends, unless a streamed body has taken it over. */
  private held: Array<() => void> = []
  /** Kept, because the platform aborts a response once it is garbage. */
  response: HttpClientResponse.HttpClientResponse | undefined

  constructor(
    private readonly route: Route,
    private readonly options: ExchangeOptions,
    private readonly carried: Carried,
    private sent: Request,
  ) {}

  run(serviceClient: ServiceClient): Effect.Effect<RawReply, RequestError> {
    const { httpClient } = this.options
    return Effect.catchAllCause(
      Effect.flatMap(httpClient ? this.connect(httpClient) : serviceClient, (client) =>
        this.follow(client, 0, "first"),
      ),
      (cause) => Effect.fail(this.toError(Cause.originalError(Cause.squash(cause)))),
    )
  }

  release(): void {
    for (const free of this.held.splice(0).reverse()) free()
  }

  private toError(thrown: unknown): RequestError {
    return transportError(this.route.target, { url: fullUrl(this.sent), headers: this.sent.headers }, thrown)
  }

  private connect(source: ClientSource): ServiceClient {
    if (!Layer.isLayer(source)) return Effect.succeed(source as HttpClient.HttpClient)
    return Effect.flatMap(Scope.make(), (scope) => {
      this.held.push(() => Effect.runFork(Scope.close(scope, Exit.void)))
      return Effect.map(
        Layer.buildWithScope(source as Layer.Layer<HttpClient.HttpClient, unknown>, scope),
        Context.get(HttpClient.HttpClient),
      )
    })
  }

  private follow(
    client: HttpClient.HttpClient,
    redirects: number,
    hop: Parameters<typeof sendOnce>[2],
  ): Effect.Effect<RawReply, unknown> {
    const { target, maxRedirects } = this.route
    const receive = (response: HttpClientResponse.HttpClientResponse): Effect.Effect<RawReply, unknown> => {
      const incoming = fromClient(response)
      this.held.push(() => incoming.chunks.close())
      this.response = response
      this.sent = response.request
      const { location } = incoming.headers
      if (maxRedirects === 0 || !isRedirect(incoming.status, location)) return this.read(incoming)

      incoming.chunks.close()
      if (redirects === maxRedirects)
        return Effect.fail(redirectError(target, `more than maxRedirects (${maxRedirects}) redirects`))
      const { request, leaves } = nextHop(target, this.sent, incoming.status, location)
      this.sent = request
      return this.follow(client, redirects + 1, leaves || hop === "other origin" ? "other origin" : "same origin")
    }
    return Effect.matchEffect(sendOnce(client, this.sent, hop), {
      onSuccess: receive,
      // A client with `filterStatusOk` fails on replies whose status is the service's to judge.
      onFailure: (error) =>
        HttpClientError.isHttpClientError(error) && error.reason === "StatusCode"
          ? receive(error.response)
          : Effect.fail(error),
    })
  }

  private read({
    status,
    statusText,
    headers,
    url = fullUrl(this.sent),
    chunks: source,
  }: Incoming): Effect.Effect<RawReply, RequestError> {
    const { target, maxResponseBytes, endpoint } = this.route
    const { onDownloadProgress, signal } = this.options
    const uploaded = this.sent.body.contentLength
    if (uploaded) this.carried.onUploadProgress?.({ transferred: uploaded, total: uploaded })

    const bodyless = this.sent.method === "HEAD" || isBodyless(status)
    const announced =
      bodyless || headers["content-encoding"] ? undefined : Number(headers["content-length"]) || undefined
    const chunks = onDownloadProgress ? countDownload(source, announced, onDownloadProgress) : source
    const { response } = endpoint
    if (isStreamOf(response) && isSuccess(status)) {
      return Effect.withFiberRuntime((fiber) => {
        const held = this.held.splice(0).reverse()
        const close = (): void => {
          for (const free of held) free()
          this.response = undefined
        }
        const options = {
          target,
          signal,
          idleTimeout: response.idleTimeout,
          toError: (thrown: unknown) => this.toError(thrown),
        }
        return Effect.succeed({
          status,
          statusText,
          headers,
          url,
          body: NO_BYTES,
          ...openBody({ read: () => chunks.read(), close }, fiber, options),
        })
      })
    }
    if (announced !== undefined && announced > maxResponseBytes) return Effect.fail(tooLarge(target, maxResponseBytes))
    return Effect.map(readWhole(chunks, target, maxResponseBytes, this.sent), (body) => ({
      status,
      statusText,
      headers,
      url,
      body,
    }))
  }
}

/** Sends a request under a fresh deadline. Whatever the client does, the result is a raw reply or a `RequestError`. */
export const exchange = (
  client: ServiceClient,
  route: Route,
  request: Request,
  input: unknown,
  options: ExchangeOptions,
): Effect.Effect<RawReply, RequestError> =>
  Effect.suspend(() => {
    const { target } = route
    const timeout = (options.timeout === undefined ? undefined : tryMillis(options.timeout)) ?? route.timeout
    const onUploadProgress = options.onUploadProgress && observing(options.onUploadProgress)
    const call: Carried = { target, input, onUploadProgress }
    const attempt = new Attempt(
      route,
      options,
      call,
      onUploadProgress ? countUpload(request, onUploadProgress) : request,
    )
    return supervise(
      attempt.run(client),
      (stop, fiber) => {
        const cancelTimer = startTimer(fiber, timeout, () =>
          stop(
            new RequestError({
              target,
              reason: "Timeout",
              detail: `no complete reply from ${redactUrl(request.url)} within ${timeout} ms`,
            }),
          ),
        )
        return () => {
          cancelTimer()
          attempt.release()
        }
      },
      // The client's own span would record the URL's query, and its headers would force a CORS preflight.
      (refs, fiberId) =>
        FiberRefs.updateAs(FiberRefs.updateAs(refs, { fiberId, fiberRef: carried, value: call }), {
          fiberId,
          fiberRef: HttpClient.currentTracerDisabledWhen,
          value: constTrue,
        }),
    )
  })
