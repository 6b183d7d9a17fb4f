/** From an endpoint's definition to the types of its calls. Each is worked out per target, when a call asks for it. */
import type * as Stream from "effect/Stream"
import type { MimeError, RequestError, StatusError, StatusKey, ValidationError } from "../errors.js"
import type { Accepted, Decoded, EffectSchema } from "../schema/schema.js"
import type { AnyMethod, Definition, HeadersInput, Method } from "./definition.js"
import type { StreamOf } from "./streams.js"

type Usual = Method | Lowercase<Method>

/** The type of an endpoint's `method`. */
export type MethodOf<Key, E> = E extends { readonly method: infer Own }
  ? Own extends Usual
    ? Method
    : AnyMethod
  : Key extends `${Usual} ${string}`
    ? Method
    : Key extends `${string} /${string}`
      ? AnyMethod
      : Method

type Characters<Text extends string, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Characters<Rest, Found | First>
  : Found
type Lower = Characters<"abcdefghijklmnopqrstuvwxyz_">
type Letter = Lower | Uppercase<Lower>
type WordCharacter = Letter | Characters<"0123456789">

type Word<Text, Found extends string = ""> = Text extends `${infer First extends WordCharacter}${infer Rest}`
  ? Word<Rest, `${Found}${First}`>
  : Found

type Bare<Name> = Name extends `${"{" | " "}${infer Rest}`
  ? Bare<Rest>
  : Name extends `${infer Rest} `
    ? Bare<Rest>
    : Name

type ColonNames<Path> = Path extends `${string}/:${infer Rest}`
  ? (Rest extends `${Letter}${string}` ? Word<Rest> : never) | ColonNames<Rest>
  : never

type BraceNames<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Bare<Name> | BraceNames<Rest> : never

type PathOf<Key, E> = E extends { readonly path: infer Path extends string }
  ? string extends Path
    ? KeyPath<Key>
    : Path
  : KeyPath<Key>
type KeyPath<Key> = Key extends `${string} ${infer Path}` ? Path : ""

/** The placeholders in an endpoint's path, with the `+` of `{+path}`. */
type Placeholders<Key, E> = ColonNames<`/${PathOf<Key, E>}`> | BraceNames<PathOf<Key, E>>

type ParamName<Placeholder> = Placeholder extends `+${infer Name}` ? Name : Placeholder
type ParamNames<Key, E> = ParamName<Placeholders<Key, E>>

type Params<Names> = [{ readonly [_ in Names & string]: string | number | bigint | boolean }][0]

/** Version 0.1 named the param of `{+path}` with its `+`. */
type FormerParams<Names> = [Extract<Names, `+${string}`>] extends [never] ? never : Params<Names>

/** Shows an intersection as one object in hovers and errors. */
export type Flat<T> = { [Key in keyof T]: T[Key] } & unknown

type Nothing = Record<never, never>

type Required<Name extends string, T> = undefined extends T ? { readonly [_ in Name]?: T } : { readonly [_ in Name]: T }
type Fields<Name extends string, T> = Nothing extends T ? { readonly [_ in Name]?: T | undefined } : Required<Name, T>
type Absent<Name extends string> = { readonly [_ in Name]?: never }

type ParamsPart<Key, E> = E extends { readonly params: infer S }
  ? Fields<"params", Accepted<S>>
  : [ParamNames<Key, E>] extends [never]
    ? Absent<"params">
    : { readonly params: Params<ParamNames<Key, E>> | FormerParams<Placeholders<Key, E>> }

type QueryPart<E> = E extends { readonly query: infer S } ? Fields<"query", Accepted<S>> : Absent<"query">

type HeadersPart<E> = E extends { readonly headers: infer S }
  ? Fields<"headers", Accepted<S> & Readonly<Record<string, unknown>>>
  : { readonly headers?: HeadersInput | undefined }

/** What each encoding takes when the endpoint has no schema for its body. */
interface Bodies {
  readonly json: unknown
  readonly form: Readonly<Record<string, unknown>> | URLSearchParams
  readonly multipart: Readonly<Record<string, unknown>> | FormData
  readonly text: string
  readonly bytes:
    | Uint8Array
    | ArrayBuffer
    | Blob
    | ReadableStream<Uint8Array>
    | AsyncIterable<Uint8Array>
    | Stream.Stream<Uint8Array, unknown>
}

/** A `File` has a `name`, a `size` and a `type`, so it would pass for an object whose properties are all optional. */
type WithoutFile<T> = T extends unknown
  ? Nothing extends T
    ? [keyof T & ("name" | "size" | "type" | "lastModified")] extends [never]
      ? T
      : "arrayBuffer" extends keyof T
        ? T
        : T & { readonly arrayBuffer?: never }
    : T
  : never

type BodyPart<E> = E extends { readonly body: infer S }
  ? Required<"body", WithoutFile<Accepted<S>>>
  : E extends { readonly encoding: infer Name extends keyof Bodies }
    ? Required<"body", Bodies[Name]>
    : Absent<"body">

/** The input of a call whose endpoint is not known, as hooks see it. */
export interface AnyInput {
  readonly params?: Readonly<Record<string, unknown>> | undefined
  readonly query?: Readonly<Record<string, unknown>> | undefined
  readonly headers?: Readonly<Record<string, unknown>> | undefined
  readonly body?: unknown
}

/** What a call to an endpoint takes. */
export type InputOf<Key, E> = string extends Key
  ? AnyInput
  : Flat<ParamsPart<Key, E> & QueryPart<E> & HeadersPart<E> & BodyPart<E>>

/** How a stream can fail after its headers have arrived. */
export type StreamError = ValidationError | MimeError | RequestError

type ByStatus<E> = E extends { readonly responses: infer Schemas } ? Decoded<Schemas[keyof Schemas]> : never

/** The body of an endpoint's reply, in an Effect app. */
export type BodyOf<E> = E extends { readonly response: infer S }
  ? S extends StreamOf<infer Item>
    ? Stream.Stream<Item, StreamError>
    : Decoded<S> | ByStatus<E>
  : E extends { readonly responses: unknown }
    ? ByStatus<E>
    : unknown

/** The body of an endpoint's reply, in a plain app. */
export type AsyncBodyOf<E> = E extends { readonly response: StreamOf<infer Item> } ? AsyncIterable<Item> : BodyOf<E>

/** The endpoints of `Api.unwrapErrors`. */
export type Unwrapped<Endpoints> = {
  readonly [Key in keyof Endpoints]: Omit<Endpoints[Key], "unwrapErrors"> & { readonly unwrapErrors: true }
}

type Tagged = { readonly _tag: string }

/** A body whose `_tag` is optional may fail either way. */
type TaggedIn<Body> = Body extends Tagged
  ? Body
  : Body extends { readonly _tag?: infer Tag }
    ? unknown extends Tag
      ? never
      : Body & { readonly _tag: Tag & string }
    : never

type Declared<E, Key extends StatusKey, Body> = E extends { readonly unwrapErrors: true }
  ? TaggedIn<Body> | ([Body] extends [Tagged] ? never : StatusError<Key, Exclude<Body, Tagged>>)
  : StatusError<Key, Body>

/** The errors that an endpoint declares. */
export type DeclaredError<E> = E extends { readonly errors: infer Errors }
  ? {
      [Key in keyof Errors]-?: Declared<
        E,
        Key extends StatusKey ? Key : Key extends `${infer Status extends number}` ? Status : never,
        Decoded<Errors[Key]>
      >
    }[keyof Errors]
  : never

/** The errors of a call to an endpoint. */
export type ErrorOf<E> = ValidationError | MimeError | RequestError | StatusError<undefined> | DeclaredError<E>

type SentNames<S> = ParamName<S extends { readonly Encoded: infer Sent } ? keyof Sent : keyof Decoded<S>>
type Mismatch<A, B> = string extends A ? never : Exclude<A, B> | Exclude<B, A>

/** What `Api.make` demands of a definition beyond its shape: no unknown option, and params that match the path. */
export type Checks<Key, E> = {
  readonly [_ in Exclude<keyof E, keyof Definition>]: "there is no such option"
} & (E extends {
  readonly params: infer S
}
  ? string extends Key
    ? unknown
    : [Mismatch<SentNames<S>, ParamNames<Key, E>>] extends [never]
      ? unknown
      : { readonly params: `params and path disagree on ${Mismatch<SentNames<S>, ParamNames<Key, E>> & string}` }
  : unknown)

type Unchecked<Parts, Names> = {
  readonly [Name in keyof Parts & Names]-?: EffectSchema<Parts[Name]>
}

/** An entry of `Api.typed` as the definition that would have its types. */
export type FromTypes<T> = Unchecked<
  T extends { readonly request?: infer Parts } ? NonNullable<Parts> : Nothing,
  "params" | "query" | "headers" | "body"
> &
  (T extends { readonly response?: { readonly body?: infer Body } }
    ? { readonly response: EffectSchema<Body> }
    : unknown)

/** The endpoints of `Api.untyped`. The `& {}` keeps the editor's suggestions of the targets of an API that it is merged with. */
export type Untyped = {
  readonly [target: `${string} ${string}` & {}]: {
    readonly params: EffectSchema<Readonly<Record<string, unknown>>>
    readonly query: EffectSchema<Readonly<Record<string, unknown>> | URLSearchParams>
    readonly body: EffectSchema<unknown>
  }
}
