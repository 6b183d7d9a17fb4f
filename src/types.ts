/**
 * Names for the compiler, not for people. To write the declaration of an exported client, it must name each type in it,
 * and it cannot find one behind `export * as`.
 */
export type { Any, Api, Body, Error, Input, Target } from "./api/Api.js"
export type { AnyMethod, HeadersInput, Method } from "./api/definition.js"
export type {
  AsyncBodyOf,
  BodyOf,
  DeclaredError,
  ErrorOf,
  FromTypes,
  InputOf,
  StreamError,
  Untyped,
  Unwrapped,
} from "./api/inference.js"
export type { Pagination } from "./api/pagination.js"
export type { Event, StreamOf } from "./api/streams.js"
export type { EffectResult, Middleware, PromiseResult, PromiseSend } from "./call/call.js"
export type {
  Arguments,
  OptionsWith,
  PlainOptions,
  ResponseType,
  WithResponseType,
  WrongTarget,
} from "./call/options.js"
export type { AsyncReplyOf, DeclaredReply, ReplyOf, WithHeaders } from "./call/reply.js"
export type { Attempt } from "./errors.js"
export type { Recorder } from "./integrations/har/Har.js"
export type { Recording } from "./integrations/har/recording.js"
export type { Mutation, Options as QueryOptions, Pages } from "./integrations/query/Query.js"
export type { Skippable, WithTaggedKey } from "./integrations/query/tanStack.js"
export type { Service } from "./integrations/serviceFactory/ServiceFactory.js"
export type { OpenApiDocument, OpenApiOptions } from "./integrations/toOpenApi/toOpenApi.js"
export type { LimitStore } from "./middleware/limits/limiter.js"
export type { Fetcher } from "./pipeline/Fetcher.js"
export type { Hooks, NeededBy, Points, RaisedBy } from "./pipeline/hookTypes.js"
export type {
  Each,
  ElementOf,
  IfPaged,
  ItemOf,
  Listed,
  ListPage,
  PagedTarget,
  PageOptions,
} from "./pipeline/pages/options.js"
export type { RequestQueue } from "./queue/queue.js"
export type { MimeParser } from "./response/MimeParser.js"
export type { NextPage, Page, Position } from "./response/Pagination.js"
export type { ResponseProcessor } from "./response/ResponseProcessor.js"
export type { JsonSchema } from "./schema/JsonSchema.js"
export type { EffectSchema, TwoWay } from "./schema/schema.js"
export type { QueryOnly } from "./service/aliases.js"
export type {
  CallOptions as PromiseCallOptions,
  Entry as PromiseEntry,
  PlainCallOptions,
  PromiseClient,
  QueryEntry as PromiseQueryEntry,
} from "./service/PromiseClient.js"
export type { CallOptions, Entry, QueryEntry, RequestService, TagClass } from "./service/RequestService.js"
export type { Recorded, TestClient } from "./testing/TestClient.js"
