/** One interface over every kind of stream: web streams, Node's streams and async iterables. */

import type * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import { quietly } from "../cancelling/lifetime.js"

/** Gives the next items of a stream, or `undefined` at its end. */
export type Pull<A, E> = Effect.Effect<ReadonlyArray<A> | undefined, E>

/** Items that are read through promises. Unlike an async iterator, it can be closed during a read. */
export interface Reader<A> {
  /** The next item, or `undefined` at the end. */
  read(): Promise<A | undefined>
  /** Stops the source if it is still going. Safe to call twice. */
  close(): void
}

/** What is used of Node's `Readable`, which is not imported, so that bundlers for browsers never see it. */
export interface NodeStream<A = unknown> extends AsyncIterable<A> {
  on(event: string, listener: () => void): unknown
  off(event: string, listener: () => void): unknown
  destroy(): unknown
  readonly destroyed: boolean
  readonly errored?: unknown
  readonly readableEnded: boolean
  readonly readableDidRead?: boolean
  readonly readableFlowing: boolean | null
}

/** A stream of any kind but Effect's. */
export type Source<A = unknown> = ReadableStream<A> | AsyncIterable<A>

// By shape, since a runtime may have no `ReadableStream`, or a polyfill beside its own.
export const isWebStream = (value: unknown): value is ReadableStream =>
  typeof (value as Partial<ReadableStream> | undefined)?.getReader === "function"

export const isSource = (value: unknown): value is Source =>
  typeof value === "object" && value !== null && (isWebStream(value) || Symbol.asyncIterator in value)

export const isNodeStream = (source: Source): source is NodeStream => "destroy" in source && "on" in source

/** A Node stream ends the process with an error that nobody listens for. Its reader gets the error all the same. */
export const hearErrors = (source: Source): void => {
  if (!isNodeStream(source)) return
  source.off("error", constVoid)
  source.on("error", constVoid)
}

const webReader = <A>(stream: ReadableStream<A>): Reader<A> => {
  const reader = stream.getReader()
  let ended = false
  return {
    read: async () => {
      const { done, value } = await reader.read()
      ended ||= done
      return value
    },
    close: () => {
      if (!ended) quietly(() => reader.cancel())
      ended = true
    },
  }
}

// Destroying a request that a Node server has received would also cut off the reply to it.
const isServerRequest = (stream: NodeStream): boolean => "httpVersion" in stream && Boolean(Object(stream).method)

const iteratorReader = <A>(source: AsyncIterable<A>): Reader<A> => {
  const iterator = source[Symbol.asyncIterator]()
  return {
    read: async () => {
      const { done, value } = await iterator.next()
      return done ? undefined : value
    },
    close: () => {
      // The iterator of a Node stream does nothing when it is left before its first item, or while it waits for one.
      if (isNodeStream(source) && !isServerRequest(source)) quietly(() => source.destroy())
      quietly(() => iterator.return?.())
    },
  }
}

/**
 * Takes a stream over: from now on this reader holds it, hears its errors and closes it. A web stream is locked at
 * once, since Node cancels the unlocked body of a `Response` that has been collected.
 */
export const toReader = <A>(source: Source<A>): Reader<A> => {
  hearErrors(source)
  return isWebStream(source) ? webReader(source) : iteratorReader(source)
}

export const failingReader = (error: unknown): Reader<never> => ({
  read: () => Promise.reject(error),
  close: constVoid,
})

/** The same reader, with each item passed through `change`, and then `undefined` at its end. */
export const mapReader = <A, B>(reader: Reader<A>, change: (item: A | undefined) => B | undefined): Reader<B> => ({
  read: () => reader.read().then(change),
  close: () => reader.close(),
})

export const toReadableStream = <A>(reader: Reader<A>): ReadableStream<A> => {
  let isCancelled = false
  return new ReadableStream(
    {
      pull: async (controller) => {
        const item = await reader.read()
        if (isCancelled) return
        if (item === undefined) controller.close()
        else controller.enqueue(item)
      },
      cancel: () => {
        isCancelled = true
        reader.close()
      },
    },
    { highWaterMark: 0 },
  )
}
