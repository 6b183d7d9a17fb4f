export type { Middleware, Next } from "./call.js"
export { fromAsync } from "./fromAsync.js"
