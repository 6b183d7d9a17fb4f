/**
 * Names for the compiler, not for people. To write the declaration of an exported client, it must name each type in it,
 * and it cannot find one behind `export * as`.
 */
export type { Any, Api, Body, Error, Input, Target } from "./api/Api.js"
export type { HeadersInput, Method, StreamOf } from "./api/definition.js"
export type { Event } from "./api/Endpoint.js"
export type { AsyncBodyOf, BodyOf, ErrorOf, FromTypes, InputOf, StreamError } from "./api/inference.js"
export type { Middleware } from "./call/call.js"
export type { Arguments } from "./call/options.js"
export type { LimitStore } from "./middleware/limits/limiter.js"
export type { RequestQueue } from "./queue/queue.js"
export type { MimeParser } from "./response/MimeParser.js"
export type { NextPage } from "./response/Pagination.js"
export type { ResponseProcessor } from "./response/ResponseProcessor.js"
export type { JsonSchema } from "./schema/JsonSchema.js"
export type { EffectSchema } from "./schema/schema.js"
export type { Fetcher } from "./service/Fetcher.js"
export type { Hooks, NeededBy, Points, RaisedBy } from "./service/hooks.js"
export type { CallOptions as PromiseCallOptions, PromiseClient } from "./service/PromiseClient.js"
export type { ElementOf, PageOptions } from "./service/pages.js"
export type { CallOptions, RequestService, TagClass } from "./service/RequestService.js"
export type { Service } from "./service/ServiceFactory.js"
export type { Recorded, TestClient } from "./testing/TestClient.js"
