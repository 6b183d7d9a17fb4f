import * as Context from "effect/Context"

export type { ConfigError } from "effect/ConfigError"
export type { TagClass as ServiceClass } from "effect/Context"

export const serviceClass = <Self, Id extends string, Shape>(id: Id): Context.TagClass<Self, Id, Shape> =>
  Context.Tag(id)<Self, Shape>()
