/** The server that the manual's programs call as https://shop.example. */
import { createHmac } from "node:crypto"
import { answer, inTurn, labelled } from "../support/server.js"

const ITEMS = [
  { id: 1, name: "Lamp" },
  { id: 2, name: "Desk" },
]

/** Refuses a wrong signature or a nonce that it has seen, and is busy at the first good attempt. */
const signedOrders = () => {
  const nonces = new Set()
  return ({ method, url, headers: { "x-nonce": nonce, "x-signature": signature }, bytes }) => {
    const expected = createHmac("sha256", "signing-key").update(`${nonce}\n${method}\n${url}\n`).update(bytes)
    if (signature !== expected.digest("hex") || nonces.has(nonce)) return answer(401)
    return nonces.add(nonce).size === 1 ? answer(503) : { validSignatures: nonces.size }
  }
}

export const makeShop = () => {
  let visits = 0
  const routes = {
    "GET /items": () => ITEMS,
    "POST /items": ({ text }) => answer(201, { id: 3, ...JSON.parse(text) }),
    "GET /me": ({ headers }) => (headers.authorization === "Bearer member-token" ? { name: "Ada" } : answer(401)),
    "GET /stock": ({ headers }) =>
      (headers.authorization ?? headers["x-depot-key"])?.match(/^(Bearer till-token|depot-key)$/)
        ? { lamps: 12 }
        : answer(401),
    "POST /refresh": () => ({ token: "member-token" }),
    "POST /oauth/token": ({ headers }) =>
      headers.authorization === `Basic ${btoa("till:till-secret")}`
        ? { access_token: "till-token", token_type: "Bearer", expires_in: 3600 }
        : answer(401, { error: "invalid_client" }),
    "PUT /orders/7": signedOrders(),
    "GET /catalogue": () =>
      answer(200, new Uint8Array(1_000_000), {
        "content-disposition": `attachment; filename="lamps.pdf"; filename*=UTF-8''..%2FZo%C3%AB%27s%20lamps.pdf`,
      }),
    "PUT /photo": ({ headers, bytes }) => ({ type: headers["content-type"], size: bytes.length }),
    "POST /photos": async ({ headers, bytes }) => {
      const { name, type } = (await new Response(bytes, { headers }).formData()).get("photo")
      return { name, type }
    },
    "GET /jobs/j1": inTurn(answer(202, "", { "retry-after": "1" }), { total: 42 }),
    "POST /visits": () => ({ count: ++visits }),
    "POST /chat": () =>
      labelled("text/event-stream", 'data: {"text":"Good"}\n\ndata: {"text":"morning"}\n\ndata: [DONE]\n\n'),
    "GET /feed": ({ query }) =>
      query.get("cursor") === "c2" ? { names: ["Desk"], after: null } : { names: ["Lamp"], after: "c2" },
    "PROPFIND /files": () => labelled("application/xml", `<multistatus xmlns="DAV:"/>`, 207),
    "POST /jobs": () => answer(202, { job: "j1" }, { "x-ratelimit-remaining": "99", location: "/jobs/j1" }),
  }
  const item = ({ path }) => ITEMS.find(({ id }) => path === `/items/${id}`) ?? answer(404, { message: "No such item" })
  return (request, response) => (routes[`${request.method} ${request.path}`] ?? item)(request, response)
}
