import * as Context from "effect/Context"

export type { ConfigError } from "effect/Config"
export type { ServiceClass } from "effect/Context"

export const serviceClass = <Self, Id extends string, Shape>(id: Id): Context.ServiceClass<Self, Id, Shape> =>
  Context.Service<Self, Shape>()(id)
