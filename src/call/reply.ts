import type * as Stream from "effect/Stream"
import type { AsyncBodyOf, BodyOf, StreamError } from "../api/inference.js"
import type { Issue, RequestError } from "../errors.js"
import type { Decoded } from "../schema/schema.js"
import type { ResponseType } from "./options.js"

interface Head {
  /** The HTTP status, such as 200. */
  readonly status: number
  /** The server's phrase for the status, or the usual one if it sent none. */
  readonly statusText: string
  /** The reply's headers, by lower-case name. A repeated header is joined with commas. */
  readonly headers: Readonly<Record<string, string>>
  /** Each `Set-Cookie` header separately, when there are any. A browser hides them. */
  readonly setCookie?: ReadonlyArray<string>
  /** The URL that answered, after any redirects. */
  readonly url: string
}

/** What a call gives back. */
export interface Reply<Body = unknown> extends Head {
  /** Whether the status is 2xx. It can only be `false` when `acceptStatus` accepts others. */
  readonly ok: boolean
  /** The body, parsed by its content type and decoded by the endpoint's schema. */
  readonly body: Body
  /** Under `onMismatch: "keep"`, the places where `body` is not what its type says. A reply that fits has none. */
  readonly issues?: ReadonlyArray<Issue>
}

/** A reply from an endpoint that has `responses`. */
export interface DeclaredReply<Status extends number | undefined, Body> extends Reply<Body> {
  /** The key in the endpoint's `responses` whose schema decoded `body`, or `undefined` for a status that is not listed. */
  readonly declared: Status
}

/** What a reply has when its endpoint has `responseHeaders`. */
export interface WithHeaders<Parsed> {
  /** The headers as the endpoint's `responseHeaders` has decoded them. */
  readonly parsedHeaders: Parsed
}

type StatusOf<Key> = Key extends number ? Key : Key extends `${infer Status extends number}` ? Status : never

type ByStatus<Schemas, Body> =
  | { [Key in keyof Schemas]: DeclaredReply<StatusOf<Key>, Decoded<Schemas[Key]>> }[keyof Schemas]
  | DeclaredReply<undefined, Body>

// `Extract` changes nothing, but tells generic code that the result is a `Reply<Body>` whatever the endpoint.
type Checked<E, Body> = E extends { readonly responses: infer Schemas }
  ? Extract<ByStatus<Schemas, Body>, Reply<Body>>
  : Reply<Body>

type Asked<E, Type, Body, Bytes> = Type extends "text"
  ? Reply<string>
  : Type extends "bytes"
    ? Reply<Uint8Array>
    : Type extends "stream"
      ? Reply<Bytes>
      : Checked<E, Body>

// A type argument that is left open, as by `ReturnType`, stands for a call without a `responseType`.
type Chosen<Type> = ResponseType | undefined extends Type ? undefined : Type

type HeadersOf<E> = E extends { readonly responseHeaders: infer S } ? WithHeaders<Decoded<S>> : unknown

/** The reply of an endpoint in an Effect app, to a call with that `responseType`. */
export type ReplyOf<E, Type = undefined> = [
  Asked<E, Chosen<Type>, BodyOf<E>, Stream.Stream<Uint8Array, StreamError>> & HeadersOf<E>,
][0]

/** The reply of an endpoint in a plain app, to a call with that `responseType`. */
export type AsyncReplyOf<E, Type = undefined> = [
  Asked<E, Chosen<Type>, AsyncBodyOf<E>, AsyncIterable<Uint8Array>> & HeadersOf<E>,
][0]

/** @internal */
export interface LastHop {
  readonly method: string
  /** Whether a redirect left the origin, after which no credential is sent. */
  readonly leftOrigin: boolean
}

/** A reply of any status, before it is checked or parsed. */
export interface RawReply extends Head {
  /** The whole body, decompressed. Empty when there is a `stream`. */
  readonly body: Uint8Array
  /** Whether it comes from the end of a redirect. */
  readonly redirected?: boolean
  /** The body of a 2xx reply from a streaming endpoint. It can be run once. */
  readonly stream?: Stream.Stream<Uint8Array, RequestError>
  /** Frees the connection of a `stream` that will not be run. */
  readonly close?: () => void
  /** @internal The request that got this reply, when the service has followed redirects to it. */
  readonly lastHop?: LastHop | undefined
  /** @internal Whether it answers an earlier call's request, which this call joined. */
  readonly joined?: boolean
  /** @internal Whether the caller's credential changed while the request waited, so that it may be another user's reply. */
  readonly hasNewOwner?: boolean
}

const CloseId = Symbol.for("effect-request-service/Close")

/** Frees the connection of a streamed reply's body, for a reader who leaves before running it. Leaves other values alone. */
export const closeReply = (body: unknown): void => Object(body)[CloseId]?.()

/** Marks a value as the body of a streamed reply, whose lifetime `close` ends. */
export const asReplyBody = <Body extends object>(body: Body, close: (() => void) | undefined): Body =>
  Object.assign(body, { [CloseId]: close })
