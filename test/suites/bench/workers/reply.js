/** Reads one reply of a given kind and size. It exits with 0 if the call settles, with a reply or with an error. */
import * as Schema from "effect/Schema"
import { Api, PromiseClient } from "effect-request-service"
import * as z from "zod"

const [item, checker, megabytes] = process.argv.slice(2)

const fieldsOf = (text) => Object.fromEntries(Array.from("abcdefghij", (name) => [name, text]))
const CHECKERS = {
  none: undefined,
  effect: Schema.Array(Schema.Struct(fieldsOf(Schema.String))),
  zod: z.array(z.object(fieldsOf(z.string()))),
}

const body = Buffer.from(`[${`${item},`.repeat((megabytes * 1e6) / (item.length + 1))}${item}]`)
const fetch = () => new Response(body, { headers: { "content-type": "application/json" } })
const api = Api.make({ "GET /": { response: CHECKERS[checker] } })
await PromiseClient.make(api, { baseUrl: "http://shop.invalid", fetch, maxResponseBytes: Infinity }).safeSend("GET /")
