import { HttpApi, HttpApiEndpoint, HttpApiGroup } from "effect/http-api"

export const httpApi = HttpApi.make("api").add(HttpApiGroup.make("group").add(HttpApiEndpoint.get("call", "/")))
