import type * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"

export { scoped as scopedLayer } from "effect/Layer"
export { type CloseableScope, extend as inScope } from "effect/Scope"

export const forkScope = (scope: Scope.Scope): Effect.Effect<Scope.CloseableScope> => Scope.fork(scope, scope.strategy)
