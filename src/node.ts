/** The fastest `HttpClient` for Node. */
export * as NodeTransport from "./transport/NodeTransport.js"
