import { HttpApi, HttpApiEndpoint, HttpApiGroup } from "@effect/platform"

export const httpApi = HttpApi.make("api").add(HttpApiGroup.make("group").add(HttpApiEndpoint.get("call", "/")))
