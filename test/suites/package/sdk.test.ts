/** The manual's way from a real Gitea to an app that has installed its SDK. */
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { onTestFinished } from "vitest"
import manifest from "../../../package.json" with { type: "json" }
import { ADMIN, startGitea } from "../../support/gitea.js"
import { run } from "../../support/run.js"
import { samplesOf } from "../../support/samples.js"
import { compileIn, copyInto, save } from "./apps.js"
import { emptyProject, project, succeeds, tarball } from "./projects.js"

const sampleUnder = (page, wanted) =>
  samplesOf(page).find(({ heading, language }) => `${heading}: ${language}` === wanted).code

it("packs Gitea's SDK by the recipe, and an app that installs it creates, reads, lists and fails", async () => {
  const gitea = await startGitea()
  onTestFinished(gitea.stop)
  const local = (code) => code.replaceAll("https://gitea.example", gitea.url).replace("./forge.js", "forge-sdk")

  const source = emptyProject("forge-sdk")
  const recipe = local(sampleUnder("docs/recipes.md", "Publish an SDK: sh"))
  await succeeds(
    "bash",
    ["-ec", recipe.replace(`--save-dev ${manifest.name} `, `--save-dev --prefer-offline ${tarball} `)],
    source,
  )

  const app = await project("forge-app", tarball, join(source, "forge-sdk-1.0.0.tgz"))
  const output = async (args, env) => {
    const result = await run(process.execPath, args, { cwd: app, env: { ...process.env, ...env } })
    expect(result).toMatchObject({ stderr: "", code: 0 })
    return result.stdout
  }
  copyInto(app, "test/suites/package/forgeApp.ts")
  await compileIn(app, 5.9, "forgeApp.ts")
  const found = JSON.parse(await output(["forgeApp.js"], { ADMIN: ADMIN.username, PASSWORD: ADMIN.password }))
  expect(found).toMatchObject({
    issue: { id: 2, title: "two", assignees: null, user: { login: "ada" } },
    year: 2030,
    titles: ["five", "four", "one", "three", "two"],
    firstPage: 2,
    total: "5",
    failures: [
      expect.stringMatching(/: 422 Unprocessable Entity from \S+ \[Title\]: Required$/),
      expect.stringContaining("invalid body: title: is missing"),
      404,
      expect.stringMatching(/: 401 Unauthorized from \S+ \w/),
    ],
  })
  expect(found.failures[3]).not.toContain("0123456789abcdef")

  const manual = `${local(sampleUnder("docs/sdk.md", "An SDK: ts"))}\ndeclare const process: { env: { GITEA_TOKEN: string } }`
  const form = `${local(sampleUnder("docs/recipes.md", "Validate a form: ts"))}
    console.log(JSON.stringify([await problemsOf({ title: "Lamp", due_date: new Date() }), await problemsOf({ labels: [1.5] })]))`
  for (const [name, code] of Object.entries({ manual, form })) {
    save(app, `${name}.ts`, code)
    await compileIn(app, 7, `${name}.ts`)
  }
  expect(await output(["manual.js"], { GITEA_TOKEN: found.token })).toMatch(
    /^(\d{4}\n){6}Lamp application\/json.* 404 Not Found/,
  )
  const [none, problems] = JSON.parse(await output(["form.js"]))
  expect([none, problems.map(({ field }) => field)]).toEqual([[], expect.arrayContaining(["labels.0", "title"])])
})
