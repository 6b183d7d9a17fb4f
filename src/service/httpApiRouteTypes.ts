/** The parts from which each major of Effect builds the type of an `HttpApi`'s endpoint. */
import type { EffectSchema } from "../schema/schema.js"

export type Part<Name extends string, T> = [T] extends [never] ? unknown : { readonly [_ in Name]: EffectSchema<T> }

export type Both<A, B> = [A] extends [never] ? B : [B] extends [never] ? A : A & B

/** An empty reply is `void` in an `HttpApi`. */
export type WithoutVoid<T> = unknown extends T ? T : T extends void ? undefined : T
