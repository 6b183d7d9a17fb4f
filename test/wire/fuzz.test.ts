/** The readers of this package on random input. `FUZZ_RUNS` and `FUZZ_SEED` give a longer or another run. */
import { expect, it } from "@effect/vitest"
import { createParser } from "eventsource-parser"
import LinkHeader from "http-link-header"
import { parse as parseLossless } from "lossless-json"
import { ageOf, isUsable } from "../../src/middleware/sharing/cache/freshness.js"
import { isWorthStoring, storedHeaders } from "../../src/middleware/sharing/cache/storing.js"
import { Oversized, Unreadable } from "../../src/wire/faults.js"
import { frameEvents } from "../../src/wire/framing/events.js"
import { frameLines } from "../../src/wire/framing/lines.js"
import { parseHttpDate, parseLooseDate } from "../../src/wire/http/dates.js"
import { askedPause } from "../../src/wire/http/pauses.js"
import { parseExactJson } from "../../src/wire/json/exact.js"
import { readJson } from "../../src/wire/json/read.js"
import { findLink } from "../../src/wire/urls/links.js"
import { randomFrom } from "../support/random.js"

const fuzz = (name, check) =>
  it(name, () => {
    const random = randomFrom(Number(process.env.FUZZ_SEED ?? 1))
    for (let run = Number(process.env.FUZZ_RUNS ?? 1500); run > 0; run--) check(random)
  })

const outcome = (action) => {
  try {
    return action()
  } catch (thrown) {
    return thrown
  }
}

const mutated = ({ below, pick }, text, pieces) => {
  const at = below(text.length + 1)
  return text.slice(0, at) + pick(["", ...pieces]) + text.slice(at + below(2))
}

const LEAVES = ["0", "-1.5e3", "null", '"]"', '"\\\\"', '"\\"[{"', '"90071992547409931"', "9007199254740991"]
const LARGE = ["9007199254740993", "-12345678901234567890", "1.12345678901234567890", "12345678901234567890e1"]

/** A JSON text and its depth. */
const anyJson = (random, levels) => {
  if (levels === 0 || random.oneIn(4)) return [random.pick([...LEAVES, ...LARGE]), 0]
  const items = random.times(3, () => anyJson(random, levels - 1))
  const depth = 1 + Math.max(0, ...items.map(([, inner]) => inner))
  if (random.oneIn(2)) return [`[${items.map(([text]) => text)}]`, depth]
  return [`{${items.map(([text], index) => `"${["[", "__proto__", "7"][index]}": ${text}`)}}`, depth]
}

fuzz("JSON is too deep exactly when it nests past the limit, and else is what JSON.parse gives", (random) => {
  const [text, depth] = anyJson(random, 6)
  // Under 1,000 levels the value is measured, and over them the text.
  const extra = random.oneIn(50) ? 1000 : 0
  const [wrapped, limit] = ["[".repeat(extra) + text + "]".repeat(extra), extra + 1 + random.below(6)]
  const value = outcome(() => readJson(wrapped, limit))
  if (extra + depth > limit) expect(value.reason, text).toBe("TooDeep")
  else expect(JSON.stringify(value)).toBe(JSON.stringify(JSON.parse(wrapped)))

  const broken = mutated(random, text, [...'[]{}"\\,'])
  const isValid = !(outcome(() => JSON.parse(broken)) instanceof Error)
  expect(outcome(() => readJson(broken, 99, parseExactJson)) instanceof Unreadable, broken).toBe(!isValid)
})

fuzz("large integers are those that lossless-json finds", (random) => {
  const [text] = anyJson(random, 4)
  const toNumber = (digits) => (/^-?\d+$/.test(digits) && !Number.isSafeInteger(+digits) ? BigInt(digits) : +digits)
  const show = (value) => JSON.stringify(value, (_, item) => (typeof item === "bigint" ? { bigint: `${item}` } : item))
  expect(show(readJson(text, 99, parseExactJson))).toBe(show(parseLossless(text, null, toNumber)))
})

const bytesOf = ({ times, pick }, pieces) => Buffer.concat(times(30, () => Buffer.from(pick(pieces))))

/** The frames of a body that is cut at random, and what was thrown. */
const framed = ({ below }, framer, body, maxItemLength) => {
  const frames = []
  const position = { count: 0 }
  const feed = framer((frame) => frames.push(frame), { maxItemLength, position })
  const thrown = outcome(() => {
    for (let start = 0, end = 0; start < body.length; start = end) {
      end = start + below(9)
      feed(body.subarray(start, end))
    }
    feed(undefined)
  })
  return { frames, thrown, position }
}

const TEXT = ["\n", "\n", "\r", "\r\n", " ", "a", "1", "é", "日", "😀"]
const FIELDS = ["data", "data:", "\ndata: ", "\nevent:", "\nid:", "\nretry:", "\nother:", ":", "\n\n", "\0"]

fuzz("events are those that eventsource-parser finds", (random) => {
  const pieces = [...TEXT, ...FIELDS, "a\ufeff", [0x80], [0xff], [0xe2, 0x82]]
  const body = Buffer.concat([bytesOf(random, pieces), Buffer.from("\n\n")])
  const expected = { events: [], retry: undefined }
  createParser({
    onEvent: ({ event = "message", data }) => expected.events.push({ event, data }),
    onRetry: (retry) => Object.assign(expected, { retry }),
  }).feed(new TextDecoder().decode(body))
  const { frames, thrown, position } = framed(random, frameEvents, body, 1000)
  // That library does not carry an id over to later events, so ids are not compared.
  const events = frames.map(({ event, data }) => ({ event, data }))
  expect({ events, retry: position.retry }, JSON.stringify(`${body}`)).toEqual(expected)
  if (thrown) expect([thrown.message, events]).toEqual(["it holds no events", []])
})

fuzz("lines are those of the whole text, up to the first that is too long", (random) => {
  const [body, limit] = [bytesOf(random, TEXT), 1 + random.below(12)]
  const lines = `${body}`.split(/\r\n|\r|\n/)
  const long = lines.findIndex((line) => line.length > limit)
  const { frames, thrown } = framed(random, frameLines, body, limit)
  expect([frames.map(({ data }) => data), thrown?.constructor]).toEqual([
    lines.slice(0, long < 0 ? undefined : long).filter((line) => line.trim()),
    long < 0 ? undefined : Oversized,
  ])
})

const PAGE = new URL("http://shop.invalid/list")
const RELATIONS = ["rel=next", 'rel="next"', 'REL="last next"', "rel=prev", 'rel="next-archive"']
const PARAMETERS = ['title="a, <b>; rel=next"', 'title="\\""', "type=a", 'title=""']

fuzz("the next link is the one that http-link-header finds, and a lost quote does not hide it", (random) => {
  const { times, pick, shuffled } = random
  const link = (_, index) =>
    [`</${index}${pick(["", ",a", ";b"])}>`, ...shuffled([pick(RELATIONS), ...times(1, () => pick(PARAMETERS))])].join(
      pick([";", "; "]),
    )
  const header = times(4, link).join(pick([",", ", "]))
  const expected = LinkHeader.parse(header).rel("next")[0]?.uri
  expect(findLink(header, "next", PAGE)?.pathname, header).toBe(expected)

  const quotes = [...header.matchAll(/"/g)]
  if (!expected || quotes.length === 0) return
  const { index } = pick(quotes)
  const broken = header.slice(0, index) + header.slice(index + 1)
  expect(
    outcome(() => findLink(broken, "next", PAGE)),
    broken,
  ).toBeDefined()
})

const DAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"]

fuzz("a date is read in its three forms, and a changed one only if Date would write it so", (random) => {
  const date = new Date(Date.UTC(2020, 0) + random.below(1e9) * 1000)
  const [weekday, day, month, year, time] = date.toUTCString().split(/,? /)
  for (const text of [
    date.toUTCString(),
    `${DAYS[date.getUTCDay()]}, ${day}-${month}-${year.slice(2)} ${time} GMT`,
    `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`,
  ])
    expect([parseHttpDate(text), parseLooseDate(text)], text).toEqual([+date, +date])

  const changed = mutated(random, date.toUTCString(), [..."0139 -,:"]).trim()
  const read = parseHttpDate(changed)
  if (read !== undefined) expect(new Date(read).toUTCString().slice(3)).toBe(changed.slice(3))
})

it.each([
  "Thu, 18 Aug 2050 02:01:18 UTC",
  "Thu, 18 Aug 2050 02:01:18",
  "Thu, 18 Aug 50 02:01:18 GMT",
  "Thu 18 Aug 2050 02:01:18 GMT",
  "Thu, 18-Aug-2050 02:01:18 GMT",
  "Thu, 8 Aug 2050 02:01:18 GMT",
  "Thu, 31 Feb 2050 02:01:18 GMT",
  "Any, 18 Aug 2050 02:01:18 GMT",
])("a reply that expires at %j is stale", (expires) => {
  const freshUntil = (time) =>
    isUsable({ status: 200, headers: storedHeaders({ expires: time }, 0) }, 0, { headers: {} })
  expect([freshUntil(expires), freshUntil("THU, 18 AUG 2050 02:01:18 gmt")]).toEqual([false, true])
})

const NOISE = ["public", "x=1", 'x="no-store, max-age=9"', 'x="\\", no-cache"', "s-maxage=1", "", "x-max-age=1"]

fuzz("the directives of Cache-Control count in any order, case and company", ({ times, pick, shuffled, below }) => {
  const [lifetime, age, ban] = [below(4), below(4), pick(["", "", "no-store", "No-Cache"])]
  const directives = [pick([`max-age=${lifetime}`, `MAX-AGE="0${lifetime}"`]), ban, ...times(3, () => pick(NOISE))]
  const reply = { status: 200, headers: { "cache-control": shuffled(directives).join(pick([",", " ,\t"])) } }
  expect(isWorthStoring(reply, [], {}) && isUsable(reply, age, { headers: {} }), directives.join()).toBe(
    !ban && age < lifetime,
  )
})

fuzz("any headers give an age and a pause that are not negative", ({ times, pick }) => {
  const pieces = ["0", "7", "9".repeat(400), "-", ".", "e", ",", " ", '"', "Mon, 01 Jan 2024 00:00:30 GMT"]
  const names = ["age", "date", "retry-after", "retry-after-ms", "ratelimit-reset", "ratelimit-remaining"]
  const headers = Object.fromEntries(names.map((name) => [name, times(2, () => pick(pieces)).join("")]))
  expect(ageOf({ status: 200, headers }, 5, 9)).toBeGreaterThanOrEqual(0)
  expect(askedPause({ status: 429, headers }, 5) ?? 0).toBeGreaterThanOrEqual(0)
})
