/** Over the kind of body, the transport and the point at which a call ends: all the bytes arrive or it fails, and nothing stays open. */
import { createReadStream, writeFileSync } from "node:fs"
import { join } from "node:path"
import { Readable } from "node:stream"
import { expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { Endpoint } from "effect-request-service"
import { vi } from "vitest"
import { collectGarbage } from "../support/garbage.js"
import { randomFrom } from "../support/random.js"
import { scratch } from "../support/run.js"
import { answer, drain } from "../support/server.js"
import { overEveryTransport } from "../support/transports.js"

const SIZE = 300_000
const BYTES = Buffer.from(Array.from({ length: SIZE }, (_, index) => index % 251))

/** Each gives a body over a file, and says whether that file is still open. */
const overFile = (wrap) => (path) => {
  const file = createReadStream(path)
  return { body: wrap(file), isOpen: () => !file.closed }
}
/** These open their file only when they are read. */
const lazily = (wrap) => (path) => {
  const files = []
  const open = () => files[files.push(createReadStream(path)) - 1]
  return { body: wrap(open), isOpen: () => files.some((file) => !file.closed) }
}
const KINDS = {
  "a file": overFile((file) => file),
  "a web stream": overFile((file) => {
    const chunks = file.iterator()
    const pull = async (controller) => {
      const { done, value } = await chunks.next()
      done ? controller.close() : controller.enqueue(value)
    }
    return new ReadableStream({ pull, cancel: () => void file.destroy() }, { highWaterMark: 0 })
  }),
  "a generator": lazily(async function* (open) {
    yield* open()
  }),
  "a Stream": lazily((open) =>
    Stream.suspend(() => {
      const file = open()
      return Stream.ensuring(
        Stream.fromAsyncIterable(file, (cause) => cause),
        Effect.sync(() => file.destroy()),
      )
    }),
  ),
  bytes: () => ({ body: BYTES, isOpen: () => false }),
}

/** Each gives the options of a call that ends there. The server acts on the `path`. */
const ENDS = {
  "the last byte": () => ({}),
  "a wrong option": () => ({ timeout: -1 }),
  "a signal that has fired": () => ({ signal: AbortSignal.abort() }),
  "a hook that throws": () => ({ hooks: { updateRequest: () => Promise.reject(new Error("no")) } }),
  "a veto": () => ({ hooks: { beforeFire: () => false } }),
  "an abort before it is sent": (abort) => ({ hooks: { beforeFire: abort } }),
  "an abort in the upload": (abort) => ({ onUploadProgress: abort }),
  "an abort in the download": (abort) => ({ onDownloadProgress: abort, path: "/stall" }),
  "a timeout": () => ({ timeout: 1, path: "/hang" }),
  "a status": () => ({ path: "/refuse" }),
  "a redirect": () => ({ path: "/redirect" }),
  "a cut": () => ({ path: "/cut" }),
  "a hook after the reply": () => ({ hooks: { beforeResolve: () => new Error("no") }, path: "/stall" }),
}

const handler = ({ path, bytes }, response) => {
  if (path === "/") return answer(200, bytes)
  if (path === "/refuse") return answer(500, bytes)
  if (path === "/redirect") return answer(307, "", { location: "/" })
  if (path !== "/hang") response.write(bytes.subarray(0, 1000), () => path === "/cut" && response.destroy())
}

overEveryTransport("a body has one owner", ({ start, transport }) => {
  it.each(Object.keys(ENDS))("when its call ends at %s", async (end) => {
    const random = randomFrom(end.length * 100 + transport.length)
    const path = join(scratch(), "file")
    writeFileSync(path, BYTES)
    const maybeCollect = () => (random.oneIn(3) ? collectGarbage() : undefined)
    const { call, client, server } = await start({
      key: "PUT /",
      endpoint: { response: Endpoint.bytes() },
      handler,
      queue: { concurrency: 2 },
      hooks: { updateRequest: maybeCollect },
    })

    const calls = random.shuffled(Object.keys(KINDS)).map(async (kind) => {
      const { body, isOpen } = KINDS[kind](path)
      const controller = new AbortController()
      const options = { signal: controller.signal, ...ENDS[end](() => controller.abort()) }
      const reply = await call({ body }, options).catch((error) => ({ body: Readable.from([error]) }))
      if (reply.ok) await (end === "the last byte" ? collectGarbage() : maybeCollect())
      const items = await drain(reply.body)
      return { kind, isOpen, outcome: items.at(-1) instanceof Error ? "failed" : Buffer.concat(items).equals(BYTES) }
    })
    const results = await Promise.all(calls)

    for (const { kind, outcome } of results) {
      const succeeds = end === "the last byte" || (end === "a redirect" && kind === "bytes")
      expect(outcome, kind).toBe(succeeds || "failed")
    }
    const stillOpen = () => ({
      files: results.flatMap(({ kind, isOpen }) => (isOpen() ? kind : [])),
      exchanges: server.unanswered.size,
      permits: client.queue.running,
    })
    await vi.waitFor(() => expect(stillOpen()).toEqual({ files: [], exchanges: 0, permits: 0 }), { timeout: 30_000 })
    // The server records only the requests whose body has ended in the usual way.
    expect(server.requests.filter(({ bytes }) => !bytes.equals(BYTES)).length).toBe(0)
  })
})
