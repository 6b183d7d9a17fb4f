/** What every generated SDK has in common. A module from `generate --sdk` imports this, and an app need not. */
export type { Call, CallOptions, List } from "./integrations/sdk/calls.js"
export { Base, type Options } from "./integrations/sdk/Sdk.js"
