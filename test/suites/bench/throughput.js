/** Calls a second against a server in another process. */
import { IN_FLIGHT } from "./clients.js"
import { median, number, ratio, table, workerOn } from "./measure.js"

const PEERS = ["ofetch", "openapi-fetch", "ky", "axios"]

const onBoth = (...names) =>
  names.flatMap((name) => [3, 4].map((major) => ({ name, major, label: `${name}, Effect ${major}` })))
const plain = (...names) => names.map((name) => ({ name, major: 3, label: name }))

/** Prints the table, and gives the function from a client's label to its calls a second. */
const compare = async (title, entrants, { warmUp, rounds, millis, ...job }, baseUrl) => {
  const clients = []
  for (const { name, major, label } of entrants) {
    const client = { label, rounds: [], ...(await workerOn(major, "client.js", name, baseUrl)) }
    // Counted in calls, because on a slow machine a fixed time ends before the engine has optimised the client.
    await client.ask({ ...job, calls: warmUp })
    clients.push(client)
  }
  // Each round starts one client further on, so that drift on the machine falls on all alike.
  for (let round = 0; round < rounds; round++) {
    const first = round % clients.length
    for (const client of [...clients.slice(first), ...clients.slice(0, first)])
      client.rounds.push(await client.ask({ ...job, millis }))
  }
  for (const { stop } of clients) stop()

  const of = (label, figure = "perSecond") =>
    median(clients.find((client) => client.label === label).rounds.map((round) => round[figure]))
  const rows = clients
    .map(({ label }) => label)
    .sort((a, b) => of(b) - of(a))
    .map((label) => [
      label,
      number(of(label), of(label) < 1000 ? 1 : 0),
      number(of(label, "cpu")),
      number(of(label, "p99"), 1),
    ])
  table(
    `${title}, ${IN_FLIGHT} in flight, median of ${rounds} rounds`,
    ["Client", "Calls a second", "CPU a call (µs)", "p99 (ms)"],
    rows,
  )
  return of
}

const against = (of, name, others) =>
  [3, 4].map((major) => ratio(of(`${name}, Effect ${major}`) / Math.max(...others.map((other) => of(other)))))

export const small = async (baseUrl) => {
  const entrants = [
    ...onBoth("this, NodeTransport", "this, NodeTransport, usual stack", "this, fetch", "this, FetchHttpClient.layer"),
    ...onBoth("HttpApiClient, undici", "HttpApiClient, fetch"),
    ...plain("undici, bare", ...PEERS),
  ]
  const of = await compare(
    "A small reply",
    entrants,
    { kind: "items", n: 1, warmUp: 24_000, rounds: 45, millis: 300 },
    baseUrl,
  )
  return [
    ["Small calls on NodeTransport, against bare undici", ...against(of, "this, NodeTransport", ["undici, bare"])],
    [`The same, against the fastest of ${PEERS.join(", ")}`, ...against(of, "this, NodeTransport", PEERS)],
    [
      "Small calls on the default fetch, against the faster of ofetch and ky",
      ...against(of, "this, fetch", ["ofetch", "ky"]),
    ],
    [
      "With retry, bearer and a signal, against none",
      ...[3, 4].map((major) =>
        ratio(of(`this, NodeTransport, usual stack, Effect ${major}`) / of(`this, NodeTransport, Effect ${major}`)),
      ),
    ],
  ]
}

export const large = async (baseUrl) => {
  const entrants = [...onBoth("this, NodeTransport", "this, fetch"), ...plain("undici, bare", "ofetch", "ky")]
  await compare("A 1 MB reply", entrants, { kind: "lists", n: 1, warmUp: 64, rounds: 9, millis: 1000 }, baseUrl)
}
