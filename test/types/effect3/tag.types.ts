import { Api, RequestService } from "effect-request-service"
import { expectTypeOf } from "vitest"

const api = Api.make({ "GET /items": {} })
class Shop extends RequestService.Tag<Shop>()("Shop", api) {}

expectTypeOf<Shop["Type"]>().toEqualTypeOf<RequestService.RequestService<typeof api>>()
