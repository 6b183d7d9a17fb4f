/** `learn` on replies that nobody here wrote, and what it costs on much traffic. */
import { spawnSync } from "node:child_process"
import { mkdirSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { median, number, table } from "../measure.js"
import { examplesOf, fixtures, outcomeOf, recordingsOf } from "./replies.js"
import { DOCUMENTS, fetched, folder, moduleOf, readDocument, root } from "./sources.js"

const entryOf = ({ method, url, status, value }) => ({
  request: { method: method.toUpperCase(), url },
  response: {
    status: Number(status),
    content:
      typeof value === "string"
        ? { mimeType: "text/plain", text: value }
        : { mimeType: "application/json", text: JSON.stringify(value) },
  },
})

const recordedEntries = () => fixtures().map(({ scope, path, ...rest }) => entryOf({ ...rest, url: scope + path }))

/** Each placeholder gets a value that no path has as a fixed segment. */
const exampleEntries = (examples) =>
  examples.map(({ target, ...rest }) => {
    const [method, path] = target.split(" ")
    return entryOf({ ...rest, method, url: `https://api.example${path.replace(/\{[^}]+\}/g, "0")}` })
  })

const writeHar = (name, entries) => {
  mkdirSync(folder, { recursive: true })
  const file = join(folder, `${name.replace(/\W+/g, "-")}.har`)
  writeFileSync(file, JSON.stringify({ log: { version: "1.2", entries } }))
  return file
}

const PRINT_USAGE = `data:text/javascript,process.on("exit", () => console.log(JSON.stringify(process.resourceUsage())))`

const learn = (name, ...args) => {
  const command = ["--import", PRINT_USAGE, join(root, "dist/openapi/command.js"), "learn", fetched(DOCUMENTS[name])]
  const { stdout, stderr } = spawnSync(process.execPath, [...command, ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  })
  const found = /found (\w+) difference/.exec(stdout)?.[1]
  if (!found) throw new Error(stderr)
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stdout.trimEnd().split("\n").at(-1))
  return { found: Number(found) || 0, seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1000 }
}

const accepted = async (api, replies) => {
  const outcomes = await Promise.all(replies.map((reply) => outcomeOf(api, reply)))
  return replies.filter((_, at) => !outcomes[at].error)
}

/** The replies that are an object, or a list of some, with that object changed. */
const changing = (replies, change) =>
  replies.flatMap((reply) => {
    const [first] = [reply.value].flat()
    const changed = typeof first === "object" && first !== null && change(first)
    return changed ? { ...reply, value: Array.isArray(reply.value) ? [changed] : changed } : []
  })

const WRONG = {
  "A number for a name": (value) => typeof value.name === "string" && { ...value, name: 7 },
  "An empty object": () => ({}),
}

export const learning = async () => {
  const examples = ["GitHub", "Slack", "OpenAI", "DigitalOcean", "Docker"].map((name) => {
    const replies = examplesOf(readDocument(name)).filter(({ status }) => status !== "204")
    return [name, name, replies, exampleEntries(replies)]
  })
  const recorded = ["GitHub, recorded", "GitHub", recordingsOf(readDocument("GitHub")), recordedEntries()]
  const rows = []
  for (const [title, name, replies, entries] of [recorded, ...examples]) {
    const har = writeHar(title, entries)
    const overlay = har.replace(/har$/, "yaml")
    const { found } = learn(name, har, "--out", overlay)
    const [before, after] = await Promise.all(
      [moduleOf(name), moduleOf(name, "--overlay", overlay)].map(async ({ plain }) => (await import(plain)).api),
    )
    const fitting = await accepted(after, replies)
    const stillRefused = async (change) => {
      const wrong = changing(replies, change)
      const passed = new Set(await accepted(before, wrong))
      const refused = wrong.filter((reply) => !passed.has(reply))
      return `${refused.length - (await accepted(after, refused)).length} of ${refused.length}`
    }
    rows.push([
      title,
      replies.length,
      (await accepted(before, replies)).length,
      fitting.length,
      found,
      learn(name, har, "--overlay", overlay).found,
      ...(await Promise.all(Object.values(WRONG).map(stillRefused))),
    ])
    for (const reply of replies.filter((each) => !fitting.includes(each)))
      console.log(
        `Still refused: ${title}: ${(await outcomeOf(after, reply)).error.message.slice(0, 200)} (${reply.target})`,
      )
  }
  const head = ["Replies", "In all", "Accepted before", "Accepted after", "Differences", "In a second run"]
  table("After learn", [...head, ...Object.keys(WRONG).map((name) => `${name}: still refused`)], rows)
}

export const learningCost = () => {
  const traffic = { GitHub: recordedEntries(), Docker: exampleEntries(examplesOf(readDocument("Docker"))) }
  const rows = Object.entries(traffic).flatMap(([name, entries]) => {
    const once = statSync(writeHar("cost", entries)).size
    return [once, 10e6, 100e6].map((size) => {
      const all = Array.from({ length: Math.round(size / once) }, () => entries).flat()
      const har = writeHar("cost", all)
      const runs = Array.from({ length: 3 }, () => learn(name, har, "--out", join(folder, "cost.yaml")))
      const [seconds, megabytes] = ["seconds", "megabytes"].map((key) => median(runs.map((run) => run[key])))
      return [name, number(statSync(har).size / 1e6, 2), number(all.length), number(seconds, 1), number(megabytes)]
    })
  })
  table("learn, with the same replies repeated", ["Document", "HAR, MB", "Entries", "CPU seconds", "Peak MB"], rows)
}
