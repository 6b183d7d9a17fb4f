export { effect as scopedLayer } from "effect/Layer"
export { type Closeable as CloseableScope, fork as forkScope, provide as inScope } from "effect/Scope"
