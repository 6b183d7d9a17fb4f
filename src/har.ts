/** Records a client's traffic as a HAR, without its secrets. */
export * as Har from "./integrations/har/Har.js"
