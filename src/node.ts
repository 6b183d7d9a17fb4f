/** The fastest `HttpClient` for Node. */
export * as NodeTransport from "./transport/node/NodeTransport.js"
