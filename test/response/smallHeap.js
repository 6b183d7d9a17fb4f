/** Awkward bodies, and bodies in awkward pieces. It is run with a small heap, which memory out of line with what is kept would overflow. */
import { Schema } from "effect"
import { Api, Endpoint, PromiseClient, Transport } from "effect-request-service"

const encode = (text) => new TextEncoder().encode(text)

const call = async (response, count, pieceAt) => {
  let index = 0
  const pull = (controller) => (index < count ? controller.enqueue(pieceAt(index++)) : controller.close())
  const httpClient = Transport.fromHandler(
    () => new Response(new ReadableStream({ pull }), { headers: { "content-type": "text/plain" } }),
  )
  const client = PromiseClient.make(Api.make({ "GET /": { response } }), {
    baseUrl: "http://shop.invalid",
    httpClient,
    timeout: Number.POSITIVE_INFINITY,
  })
  return (await client.send("GET /")).body
}

const lengths = async (events) => {
  const kept = []
  for await (const { data } of events) kept.push(data)
  return kept.join("").length
}

const SIZE = 3_000_000
console.log((await call(undefined, SIZE, () => Uint8Array.of(97))).length)

const event = encode(`data: ${"a".repeat(SIZE / 10)}\n\n`)
console.log(await lengths(await call(Endpoint.events(), event.length, (index) => event.slice(index, index + 1))))

const padded = `: ${"c".repeat(60_000)}\ndata: a line that is kept\n`
console.log(await lengths(await call(Endpoint.events(), 5001, (index) => encode(index < 5000 ? padded : "\n"))))
console.log(await lengths(await call(Endpoint.events(), 5000, () => encode(`${padded}\n`))))

const reasonOf = (promise) => promise.catch((error) => error.reason)
const repeating = (piece, count) => [count, () => piece]

const brackets = encode(`${"[".repeat(2000)}[],`)
const Any = Schema.Array(Schema.Unknown)
const closing = encode("0".padEnd(2000 * 3000 + 1, "]"))
console.log(await reasonOf(call(Any, 3001, (index) => (index < 3000 ? brackets : closing))))

for (const stream of [Endpoint.events(), Endpoint.ndjson()]) {
  const endless = repeating(new Uint8Array(65_536).fill(0x80), 2000)
  console.log(await reasonOf(lengths(await call(stream, ...endless))))
}

const Upload = Schema.Struct({ id: Endpoint.Int64, text: Schema.String })
const upload = encode(`{"id":9007199254740993,"text":"${"a".repeat(SIZE)}"}`)
const { id, text } = await call(Upload, ...repeating(upload, 1))
console.log(`${id} ${text.length}`)
