/** The parts from which each major of Effect builds the type of an `HttpApi`'s endpoint. */
import type { EffectSchema } from "../../schema/schema.js"

export type Part<Name extends string, T> = [T] extends [never] ? unknown : { readonly [_ in Name]: EffectSchema<T> }

type Both<A, B> = [A] extends [never] ? B : [B] extends [never] ? A : A & B

/** An empty reply is `void` in an `HttpApi`. */
export type WithoutVoid<T> = unknown extends T ? T : T extends void ? undefined : T

/** The payload of a method that has no body is a part of the query. */
export type RequestParts<Method, Params, Headers, Query, Payload, Body> = Part<"params", Params> &
  Part<"headers", Headers> &
  (Method extends "GET" | "HEAD" | "OPTIONS" ? Part<"query", Both<Query, Payload>> : Part<"query", Query> & Body)
