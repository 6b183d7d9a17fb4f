import { CLIENTS, IN_FLIGHT } from "./clients.js"
import { median, number, table, worker } from "./measure.js"

const ROUNDS = 11
const PLAIN = ["ofetch", "openapi-fetch", "ky", "axios"]

const compare = async (title, { warmUp, ...job }, baseUrl) => {
  const clients = []
  for (const name of Object.keys(CLIENTS)) {
    const client = { name, rounds: [], ...(await worker("client.js", name, baseUrl)) }
    // Counted in calls, because on a slow machine a fixed time ends before the engine has optimised the client.
    await client.ask({ ...job, calls: warmUp })
    clients.push(client)
  }
  // Each round starts one client further on, so that drift on the machine falls on all alike.
  for (let round = 0; round < ROUNDS; round++) {
    for (const client of [...clients.slice(round), ...clients.slice(0, round)])
      client.rounds.push(await client.ask({ ...job, millis: 1500 }))
  }
  for (const { stop } of clients) stop()

  const of = (name, figure = "perSecond") =>
    median(clients.find((client) => client.name === name).rounds.map((round) => round[figure]))
  const rows = clients
    .map(({ name }) => name)
    .sort((a, b) => of(b) - of(a))
    .map((name) => [
      name,
      number(of(name), of(name) < 1000 ? 1 : 0),
      number(of(name, "cpu")),
      number(of(name, "p99"), 1),
    ])
  table(
    `${title}, ${IN_FLIGHT} in flight, median of ${ROUNDS} rounds`,
    ["Client", "Calls a second", "CPU a call (µs)", "p99 (ms)"],
    rows,
  )
  const [fastest] = PLAIN.toSorted((a, b) => of(b) - of(a))
  const pairs = [
    ["this, NodeTransport", fastest],
    ["this, NodeTransport, usual stack", "this, NodeTransport"],
    ["this, NodeTransport, usual stack, one signal", "this, NodeTransport"],
    ...Array.from(new Set(["ofetch", fastest]), (peer) => ["this, fetch", peer]),
    ["this, FetchHttpClient.layer", "HttpApiClient, fetch"],
  ]
  table(
    "Ratios",
    ["Client", "Against", "Ratio"],
    pairs.map(([a, b]) => [a, b, `${number(of(a) / of(b), 2)}x`]),
  )
}

export const small = (baseUrl) => compare("A small reply", { kind: "items", n: 1, warmUp: 15_000 }, baseUrl)

export const large = (baseUrl) => compare("A 1 MB reply", { kind: "lists", n: 1, warmUp: 64 }, baseUrl)
