import {
  HttpApi,
  HttpApiEndpoint,
  HttpApiError,
  HttpApiGroup,
  HttpApiMiddleware,
  HttpApiSchema,
  HttpApiSecurity,
  Multipart,
} from "@effect/platform"
import { Schema } from "effect"

export const Item = Schema.Struct({ id: Schema.Number, added: Schema.Date })

export class Missing extends Schema.TaggedError<Missing>()(
  "Missing",
  { id: Schema.Number },
  HttpApiSchema.annotations({ status: 404 }),
) {}

export class Auth extends HttpApiMiddleware.Tag<Auth>()("Auth", {
  failure: HttpApiError.Unauthorized,
  security: { bearer: HttpApiSecurity.bearer },
}) {}

const id = HttpApiSchema.param("id", Schema.NumberFromString)
const Text = Schema.Struct({ text: Schema.String })

const items = HttpApiGroup.make("items")
  .add(
    HttpApiEndpoint.get("get")`/items/${id}`
      .setUrlParams(Schema.Struct({ days: Schema.optional(Schema.Array(Schema.NumberFromString)) }))
      .setHeaders(Schema.Struct({ "x-year": Schema.NumberFromString }))
      .addSuccess(Item)
      .addError(Missing),
  )
  .add(HttpApiEndpoint.get("search", "/search").setPayload(Text).addSuccess(HttpApiSchema.Text()))
  .add(
    HttpApiEndpoint.put("save", "/items")
      .setPayload(Item)
      .addSuccess(Item.pick("id"))
      .addSuccess(Item, { status: 201 }),
  )
  .add(HttpApiEndpoint.del("remove")`/items/${id}`.middleware(Auth))

const files = HttpApiGroup.make("files", { topLevel: true })
  .add(
    HttpApiEndpoint.post("upload", "/files")
      .setPayload(HttpApiSchema.Multipart(Schema.Struct({ note: Schema.String, file: Multipart.SingleFileSchema })))
      .addSuccess(Schema.String),
  )
  .add(
    HttpApiEndpoint.post("echo", "/echo").setPayload(HttpApiSchema.Uint8Array()).addSuccess(HttpApiSchema.Uint8Array()),
  )
  .add(
    HttpApiEndpoint.post("form", "/form")
      .setPayload(HttpApiSchema.withEncoding(Text, { kind: "UrlParams" }))
      .addSuccess(Text),
  )

export const ShopApi = HttpApi.make("shop").add(items).add(files).prefix("/v1")
