import { Data, Effect, Redacted, Schema } from "effect"
import { Api, Middleware, PromiseClient, RequestService } from "effect-request-service"
import { expectTypeOf } from "vitest"
import type { HttpClient } from "#http/HttpClient"
import { Service } from "#types/spelling.js"

const api = Api.make({ "POST /token": { response: Schema.Struct({ token: Schema.String }) } })
const schemes = {
  member: { type: "bearer" },
  staff: { type: "basic" },
  depot: { type: "apiKey", header: "X-Depot-Key" },
  visit: { type: "apiKey", cookie: "visit" },
  partner: { type: "oauth2", tokenUrl: "/token" },
  social: { type: "oauth2" },
} as const
const client = { clientId: "a", clientSecret: "b" }

class Expired extends Data.TaggedError("Expired") {}
class Missing extends Data.TaggedError("Missing") {}
class Session extends Service<Session, { readonly token: string }>()("Session") {}
declare const fromSession: Effect.Effect<string, never, Session>
declare const expiring: Effect.Effect<string, Expired>
declare const missing: Effect.Effect<Redacted.Redacted<string>, Missing>

// Plain credentials add no error and no service
const plain = Middleware.auth(schemes, {
  member: async () => localStorage.getItem("token"),
  staff: { username: "a", password: Redacted.make("b") },
  depot: { key: Effect.succeed("k") },
  visit: undefined,
  partner: { ...client, scope: ["stock"] },
  social: { ...client, tokenUrl: new URL("https://shop.example/token") },
})
expectTypeOf(plain).toEqualTypeOf<Middleware.Middleware>()
PromiseClient.make(api, { middleware: [plain, Middleware.oauth2({ ...client, tokenUrl: "/token" })] })
Middleware.auth(schemes, { partner: { clientId: "a", clientAssertion: async () => "jwt" } })

// Those of effects are inferred, also inside options
const effectful = Middleware.auth(schemes, { member: { token: fromSession, refresh: expiring }, depot: missing })
expectTypeOf(effectful).toEqualTypeOf<Middleware.Middleware<Expired | Missing, Session>>()
const granted = Middleware.oauth2({ tokenUrl: "/token", clientId: fromSession, clientSecret: missing })
expectTypeOf(granted).toEqualTypeOf<Middleware.Middleware<Missing, Session>>()
// @ts-expect-error a plain app has no Session
PromiseClient.make(api, { middleware: [effectful] })

// They are also inferred when the middleware is written inside a service's options
const inline = RequestService.make(api, {
  middleware: [
    Middleware.bearer({ token: fromSession }),
    Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientSecret: missing }),
    Middleware.apiKey({ key: "k" }),
    Middleware.basic({ username: "a", password: "b" }),
    Middleware.cache(),
  ],
})
expectTypeOf(inline).toEqualTypeOf<
  Effect.Effect<RequestService.RequestService<typeof api, Missing>, never, HttpClient | Session>
>()

// Inside a client's options, `call.send` has the API's types
PromiseClient.make(api, {
  middleware: [
    Middleware.auth(schemes, {
      member: { token: "t", refresh: async (call) => (await call.send("POST /token")).body.token },
      social: (call) => call.target,
    }),
  ],
})

// @ts-expect-error no such scheme
Middleware.auth(schemes, { member: "t", membr: "t" })
// @ts-expect-error a token is no number
Middleware.auth(schemes, { member: () => 1 })
// @ts-expect-error basic takes a username and a password
Middleware.auth(schemes, { staff: "a:b" })
// @ts-expect-error bearer takes no client
Middleware.auth(schemes, { member: client })
// @ts-expect-error a key has no refresh
Middleware.auth(schemes, { depot: { token: "t", refresh: "u" } })
// @ts-expect-error the scheme has no tokenUrl
Middleware.auth(schemes, { social: client })
// @ts-expect-error a key needs a place
Middleware.auth({ depot: { type: "apiKey" } }, {})
// @ts-expect-error no such way to send the secret
Middleware.oauth2({ ...client, tokenUrl: "/token", clientAuth: "query" })
