/** undici has types for its entry alone, which exports these two files as they are. */

declare module "undici/lib/core/connect.js" {
  export { buildConnector as default } from "undici"
}

declare module "undici/lib/dispatcher/client.js" {
  export { Client as default } from "undici"
}
