import type { Layer } from "effect"
import { Api, Middleware, RequestService } from "effect-request-service"
import { expectTypeOf } from "vitest"
import type * as HttpClient from "#http/HttpClient"

class Shop extends RequestService.Tag<Shop>()("Shop", Api.make({ "GET /items": {} })) {}

// Work in the background asks for no Scope
expectTypeOf(Shop.layer({ middleware: [Middleware.cache({ stale: true, heuristic: true })] })).toEqualTypeOf<
  Layer.Layer<Shop, never, HttpClient.HttpClient>
>()
// @ts-expect-error the server says for how long a reply may be stale
Middleware.cache({ stale: "1 minute" })
// @ts-expect-error the fraction is fixed
Middleware.cache({ heuristic: 0.1 })
