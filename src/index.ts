/** Describes an API: its endpoints, and the types of their calls. */
export * as Api from "./api/Api.js"
export type { RawReply, Reply } from "./call/reply.js"
export { type Issue, MimeError, RequestError, type ServiceError, StatusError, ValidationError } from "./errors.js"
/** Policies around the exchange: retry, auth, limits, cache and observability. */
export * as Middleware from "./middleware/Middleware.js"
/** From an input to a raw reply. */
export * as Fetcher from "./pipeline/Fetcher.js"
/** Parallel and pending tasks, in order and within a limit. */
export * as RequestQueue from "./queue/RequestQueue.js"
/** Parses bodies by their media type. */
export * as MimeParser from "./response/MimeParser.js"
/** Ways to find the next page, for `paginate`. */
export * as Pagination from "./response/Pagination.js"
/** From a raw reply to a typed one. */
export * as ResponseProcessor from "./response/ResponseProcessor.js"
/** Schemas and streamed replies for an endpoint's definition. */
export * as Endpoint from "./service/Endpoint.js"
/** The service for plain apps. */
export * as PromiseClient from "./service/PromiseClient.js"
/** The service for Effect apps. */
export * as RequestService from "./service/RequestService.js"
/** An `HttpClient` over any function that can make a request. */
export * as Transport from "./transport/httpClient/Transport.js"
// Brings those names into the program of whoever imports this.
export type {} from "./types.js"
