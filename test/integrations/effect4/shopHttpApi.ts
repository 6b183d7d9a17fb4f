import { Schema } from "effect"
import { Multipart } from "effect/http"
import {
  HttpApi,
  HttpApiEndpoint,
  HttpApiError,
  HttpApiGroup,
  HttpApiMiddleware,
  HttpApiSchema,
  HttpApiSecurity,
} from "effect/http-api"

export const Item = Schema.Struct({ id: Schema.Number, added: Schema.Date })

export class Missing extends Schema.TaggedError<Missing>()("Missing", { id: Schema.Number }, { httpApiStatus: 404 }) {}

export class Auth extends HttpApiMiddleware.Service<Auth>()("Auth", {
  error: HttpApiError.UnauthorizedNoContent,
  security: { bearer: HttpApiSecurity.bearer },
}) {}

const params = { id: Schema.Number }
const Text = Schema.Struct({ text: Schema.String })
const Bytes = Schema.Uint8Array.pipe(HttpApiSchema.asUint8Array())

const items = HttpApiGroup.make("items").add(
  HttpApiEndpoint.get("get", "/items/:id", {
    params,
    query: { days: Schema.optional(Schema.Array(Schema.Number)) },
    headers: { "x-year": Schema.Number },
    success: Item,
    error: Missing,
  }),
  HttpApiEndpoint.get("search", "/search", {
    query: { page: Schema.optional(Schema.Number) },
    payload: Text.fields,
    success: Schema.String.pipe(HttpApiSchema.asText()),
  }),
  HttpApiEndpoint.put("save", "/items", {
    payload: Item,
    success: [Schema.Struct(params), Item.pipe(HttpApiSchema.status(201))],
  }),
  HttpApiEndpoint.delete("remove", "/items/:id", { params }).middleware(Auth),
  HttpApiEndpoint.post("count", "/items/:id:count", {
    params,
    success: HttpApiSchema.WithHeaders(Schema.Number, { "x-shelf": Schema.String }),
  }),
  HttpApiEndpoint.get("lines", "/lines", { success: HttpApiSchema.StreamNdjson({ schema: Item }) }),
)

const files = HttpApiGroup.make("files", { topLevel: true }).add(
  HttpApiEndpoint.post("upload", "/files", {
    payload: Schema.Struct({ note: Schema.String, file: Multipart.SingleFileSchema }).pipe(HttpApiSchema.asMultipart()),
    success: Schema.String,
  }),
  HttpApiEndpoint.post("echo", "/echo", { payload: Bytes, success: Bytes }),
  HttpApiEndpoint.post("form", "/form", { payload: Text.pipe(HttpApiSchema.asFormUrlEncoded()), success: Text }),
  HttpApiEndpoint.post("pipe", "/pipe", {
    payload: HttpApiSchema.StreamUint8Array(),
    success: HttpApiSchema.StreamUint8Array(),
  }),
)

export const ShopApi = HttpApi.make("shop").add(items, files).prefix("/v1")
