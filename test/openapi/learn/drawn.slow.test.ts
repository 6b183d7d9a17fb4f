import { expect, it } from "@effect/vitest"
import { PromiseClient } from "effect-request-service"
import { Har } from "effect-request-service/har"
import { stringify } from "lossless-json"
import { command, folderWith, generated } from "../../support/generated.js"
import { nearMiss, randomFrom } from "../../support/random.js"
import { labelled, listen } from "../../support/server.js"
import { learned } from "../../support/traffic.js"
import { drawDocument } from "./drawn.js"

const SEEDS = (process.env.SEED ?? "1").split(" ").map(Number)

/** Of the replies of each operation, so many are recorded. The others show that nothing which fitted is lost. */
const [REPLIES, RECORDED] = [16, 5]

it.each(SEEDS.flatMap((seed) => ["2.0", "3.0", "3.1"].map((version) => [version, seed])))(
  "in version %s, every recorded reply fits after learn, and every reply that fitted still does (seed %i)",
  async (version, seed) => {
    const random = randomFrom(seed * 100 + Number(version) * 10)
    const { document, roots } = drawDocument(random, version)
    const changed = (value) => (random.oneIn(4) ? value : changed(nearMiss(random, value)))
    const replies = roots.flatMap(({ draw }, at) =>
      Array.from({ length: REPLIES }, (_, count) => ({
        target: `GET /${at}`,
        status: random.pick([200, 200, 200, 200, 200, 409, 409, 202, 400]),
        text: stringify(random.oneIn(2) ? nearMiss(random, draw()) : changed(draw())),
        isRecorded: count < RECORDED,
      })),
    )
    const server = await listen(({ query }) => {
      const { text, status } = replies[query.get("n")]
      return labelled("application/json", text, status)
    })
    const fitting = async ({ api }, some, middleware = []) => {
      const client = PromiseClient.make(api, { baseUrl: server.url, middleware })
      const outcomes = some.map((each) => client.safeSend(each.target, { query: { n: replies.indexOf(each) } }))
      const fits = (await Promise.all(outcomes)).map(({ error }) => !error || error.declared !== undefined)
      return some.filter((_, at) => fits[at])
    }
    const record = async (module, some) => {
      const recorder = Har.recorder()
      await fitting(module, some, [recorder.middleware])
      return recorder
    }

    const before = await generated(document)
    const [recorded, fitted] = [replies.filter((each) => each.isRecorded), await fitting(before, replies)]
    expect(recorded.filter((each) => !fitted.includes(each)).length).toBeGreaterThan(recorded.length / 4)
    const { written, learn, mended } = await learned(document, await record(before, recorded))
    expect([written.code, written.stderr.match(/.*correct it.*/g)]).toEqual([0, null])

    const fit = await fitting(await generated(document, mended), replies)
    expect([...recorded, ...fitted].filter((each) => !fit.includes(each))).toEqual([])
    expect(replies.length - fit.length).toBeGreaterThan(replies.length / 10)
    expect(await learn("--overlay", "fixes.yaml")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Compared/),
    })

    // What a module takes, `learn` takes too.
    const folder = folderWith({ "api.json": document, "fitted.har": await record(before, fitted) })
    const { stdout } = await command(["learn", "api.json", "fitted.har"], folder)
    expect(stdout.split("\n").filter((line) => !/A new property|An unlisted status|^Compared|^$/.test(line))).toEqual(
      [],
    )
  },
)
