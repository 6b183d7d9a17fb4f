import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Api from "../api/Api.js"
import { isMode, isStreamOf } from "../api/definition.js"
import type { AnyInput } from "../api/inference.js"
import { PositionId, type Service } from "../call/context.js"
import { makeRoutes, type Route } from "../call/routes.js"
import { type Queue, toQueue } from "../queue/queue.js"
import type { Task } from "../queue/tasks.js"
import { isStreamed } from "../request/body.js"
import { Processor } from "../response/processor.js"
import type { ServiceOptions } from "./options.js"
import { reconnecting } from "./reconnect.js"
import { overlay } from "./runHooks.js"
import { type CallOptions, type Extensions, findBadExtension, type Send, type StepContext, settle } from "./steps.js"

const NOTHING = {}

/** The untyped service behind `RequestService`, `PromiseClient` and `ServiceFactory`. */
export class Pipeline {
  readonly queue: Queue
  private readonly service: Service
  private readonly routeOf: (target: string) => Route
  private readonly processor: Processor

  constructor(
    private readonly api: Api.Any,
    private readonly options: ServiceOptions & Extensions,
    service: Omit<Service, "queue" | "warned">,
    /** What the service's hooks and middleware need, if anything. */
    private readonly services?: Context.Context<never>,
  ) {
    const problem = findBadExtension(options)
    if (problem) throw new TypeError(problem)
    this.queue = toQueue(options.queue)
    this.service = { ...service, queue: this.queue, warned: new Set() }
    this.routeOf = makeRoutes(api, options)
    this.processor = new Processor(options)
  }

  readonly send: Send = (target, input, options) => this.call(target, input, options, true)

  /** Without `watchesSignal`, whoever runs the effect must interrupt it when the call's signal fires. */
  call(
    target: string,
    input: AnyInput | undefined,
    given: CallOptions | undefined,
    watchesSignal: boolean,
  ): ReturnType<Send> {
    const route = this.routeOf(target)
    const options: CallOptions = given ?? NOTHING
    const { response } = route.endpoint
    if (!isStreamOf(response) || !response.reconnect || isStreamed(input?.body))
      return this.submit(route, input, options, watchesSignal)
    const signals = [options.signal, this.service.lifetime]
    return reconnecting((position) => this.submit(route, input, { ...options, [PositionId]: position }, true), {
      target,
      signals,
    })
  }

  private submit(
    route: Route,
    input: AnyInput | undefined,
    options: CallOptions,
    watchesSignal: boolean,
  ): ReturnType<Send> {
    const { tasks } = this.queue
    const mode = isMode(options.mode) ? options.mode : (route.endpoint.mode ?? tasks.settings.mode)
    const sending = tasks.submit(mode, route.target, (task) =>
      settle(this.contextOf(task, route, input ?? NOTHING, options), watchesSignal ? options.signal : undefined),
    )
    const { services } = this
    return services
      ? Effect.mapInputContext(sending, (caller: Context.Context<never>) => Context.merge(services, caller))
      : sending
  }

  private contextOf(task: Task, route: Route, input: AnyInput, options: CallOptions): StepContext {
    const { target, endpoint } = route
    const context: StepContext = {
      service: this.service,
      route,
      input,
      options,
      task,
      openStreams: [],
      processor: this.processor,
      middleware: this.options.middleware ?? [],
      hooks: overlay(this.options.hooks ?? NOTHING, options.hooks),
      call: {
        id: task.id,
        target,
        route: route.label,
        secure: endpoint.secure ?? false,
        roles: endpoint.roles ?? [],
        meta: options.meta ?? {},
        api: this.api,
        queue: this.queue,
        send: this.send,
        context: () => context,
      },
    }
    return context
  }
}
