import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Api from "../api/Api.js"
import { isMode, isStreamOf } from "../api/definition.js"
import type { AnyInput } from "../api/inference.js"
import type { Call, Next, RawReply, Reply, Service } from "../call/call.js"
import { arrange, chain, type Link } from "../call/chain.js"
import { invalidCall, makeRoutes, type RequestOptions, type Route } from "../call/routes.js"
import { exchange } from "../exchange/exchange.js"
import { type Queue, type Options as QueueOptions, type RequestQueue, toQueue } from "../queue/queue.js"
import type { Task } from "../queue/tasks.js"
import { findMisuse, type PrepareOptions, prepare } from "../request/prepare.js"
import { Processor, type ReplyOptions } from "../response/processor.js"
import { abortable } from "../runtime/fibers.js"
import { isSafe } from "../wire/methods.js"
import { splitQuery } from "../wire/url.js"
import { conclude, findBadHook, firing, type HookSet, overlay, transform } from "./runHooks.js"

/** The options of a service, other than its hooks and middleware. */
export interface ServiceOptions extends RequestOptions, ReplyOptions {
  /** The options of the service's own queue, or a queue that several services share. */
  readonly queue?: QueueOptions | RequestQueue | undefined
}

export interface Extensions {
  readonly hooks?: HookSet | undefined
  readonly middleware?: ReadonlyArray<unknown> | undefined
}

export type CallOptions = PrepareOptions & Extensions

export type Send = (target: string, input?: AnyInput, options?: CallOptions) => Effect.Effect<Reply, unknown>

const NOTHING = {}

const findBadExtension = ({ hooks, middleware }: Extensions): string | undefined =>
  middleware === undefined || (Array.isArray(middleware) && middleware.every((link) => typeof link === "function"))
    ? hooks && findBadHook(hooks)
    : "middleware must be an array of functions"

/** The untyped service behind `RequestService`, `PromiseClient` and `ServiceFactory`. */
export class Pipeline {
  readonly queue: Queue
  private readonly service: Service
  private readonly routeOf: (target: string) => Route
  private readonly processor: Processor

  constructor(
    private readonly api: Api.Any,
    private readonly options: ServiceOptions & Extensions,
    host: Service,
    /** What the service's hooks and middleware need, if anything. */
    private readonly services?: Context.Context<never>,
  ) {
    const problem = findBadExtension(options)
    if (problem) throw new TypeError(problem)
    this.queue = toQueue(options.queue)
    this.service = { ...host, queue: this.queue }
    this.routeOf = makeRoutes(api, options)
    this.processor = new Processor(options)
  }

  readonly send: Send = (target, input, given) => {
    const route = this.routeOf(target)
    const options: CallOptions = given ?? NOTHING
    const mode = isMode(options.mode) ? options.mode : (route.endpoint.mode ?? this.queue.tasks.settings.mode)
    const sending = this.queue.tasks.submit(mode, route.target, (task) =>
      this.settle(route, input ?? NOTHING, options, task),
    )
    const { services } = this
    return services
      ? Effect.mapInputContext(sending, (caller: Context.Context<never>) => Context.merge(services, caller))
      : sending
  }

  /** The way of a call. Its place in the queue is taken before the first step, and waited for after the second. */
  private readonly steps = Effect.fnUntraced(function* (
    this: Pipeline,
    route: Route,
    given: AnyInput,
    options: CallOptions,
    task: Task,
    hooks: HookSet,
    call: Call,
    opened: Array<RawReply> | undefined,
  ) {
    const input = yield* transform(hooks, "updateRequest", { ...given }, call)
    const request = yield* prepare(route, input, options)
    yield* this.queue.tasks.waitForTurn(task)
    const fire: Next = (final) => {
      const sending = exchange(this.service, route, final, input, options)
      return opened ? Effect.tap(sending, (reply) => opened.push(reply)) : sending
    }
    const raw = yield* chain(this.links(request.method, options, hooks), call, fire)(request)
    return yield* this.processor.process(raw, route, (parsed) =>
      transform(hooks, "beforeResolve", parsed, call, "headers"),
    )
  })

  /** Runs the steps, then the hooks of their outcome. */
  private settle(route: Route, input: AnyInput, options: CallOptions, task: Task): Effect.Effect<Reply, unknown> {
    const { target, endpoint } = route
    const hooks = overlay(this.options.hooks ?? NOTHING, options.hooks)
    const call: Call & { readonly send: Send } = {
      id: task.id,
      target,
      route: endpoint.path === undefined ? target : splitQuery(endpoint.path)[0],
      secure: endpoint.secure ?? false,
      roles: endpoint.roles ?? [],
      meta: options.meta ?? {},
      api: this.api,
      queue: this.queue,
      send: this.send,
      service: this.service,
      options,
    }
    const problem = findBadExtension(options)
    const misuse = problem ? invalidCall(target, problem) : findMisuse(route, input, options)
    // A stream's connection outlives its exchange, but must not outlive a call that fails.
    const opened: Array<RawReply> | undefined = isStreamOf(endpoint.response) ? [] : undefined
    const outcome = misuse
      ? Effect.fail(misuse)
      : abortable(this.steps(route, input, options, task, hooks, call, opened), target, options.signal)
    const settled = conclude(hooks, outcome, call)
    return opened ? Effect.onError(settled, () => Effect.sync(() => opened.map(({ close }) => close?.()))) : settled
  }

  /** The service's middleware, then the call's, then `beforeFire`. */
  private links(
    method: string,
    { middleware = [], httpClient }: CallOptions,
    { beforeFire }: HookSet,
  ): ReadonlyArray<Link> {
    const links = [...(this.options.middleware ?? []), ...middleware] as Array<Link>
    if (beforeFire) links.push(firing(beforeFire))
    return arrange(links, httpClient !== undefined && isSafe(method))
  }
}
