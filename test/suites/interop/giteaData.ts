/** Something of most kinds for a Gitea to hold, and the params that lead to it. */
import { generateKeyPairSync } from "node:crypto"
import { ADMIN } from "../../support/gitea.js"

const NAMES = ["one", "two", "three", "four", "five"]

const inRepo = "/repos/{owner}/{repo}"

/** By a placeholder's name, or by that and the segment before it. Any other is 1, which is the first id of its kind. */
const PARAMS = {
  owner: ADMIN.username,
  username: ADMIN.username,
  user: ADMIN.username,
  repo: "one",
  org: "org-one",
  sha: "main",
  ref: "main",
  branch: "main",
  base: "main",
  head: "one",
  basehead: "main...one",
  filepath: "one.txt",
  tag: "v-one",
  collaborator: "one",
  target: "one",
  pageName: "Home",
  variablename: "ONE",
  type: "generic",
  version: "1.0.0",
  name: "one",
  archive: "main.zip",
  team: "one",
  diffType: "diff",
  "refs/ref": "heads",
  "pulls/index": 2,
  "gitignore/name": "Go",
  "label/name": "Default",
  "licenses/name": "MIT",
  "branch_protections/name": "five",
}

export const paramsOf = (target, more = {}) =>
  Object.fromEntries(
    Array.from(target.matchAll(/([^/]*?)(?:\/templates)?[/.]\{(.*?)\}/g), ([, before, name]) => [
      name,
      more[name] ?? PARAMS[`${before}/${name}`] ?? PARAMS[name] ?? 1,
    ]),
  )

/** Gives every kind of list that it touches five items, which is three pages of two. */
const fillLists = async (send) => {
  for (const name of NAMES) {
    await send("POST /user/repos", { name, auto_init: name === "one", default_branch: "main" })
    await send("POST /orgs", { username: `org-${name}` })
    await send("POST /orgs/{org}/teams", { name, units: ["repo.code"], permission: "read" })
    await send("POST /orgs/{org}/labels", { name, color: "#ff0000" })
    await send("POST /admin/users", { username: name, email: `${name}@gitea.invalid`, password: ADMIN.password })
    await send("PUT /user/following/{username}", undefined, { username: name })
    await send("PUT /user/starred/{owner}/{repo}", undefined, { repo: name })
    await send(`PUT ${inRepo}/collaborators/{collaborator}`, {}, { collaborator: name })
    await send(`PUT ${inRepo}/topics/{topic}`, undefined, { topic: name })
    await send(`POST ${inRepo}/labels`, { name, color: "#ff0000" })
    await send(`POST ${inRepo}/milestones`, { title: name })
    await send(`POST ${inRepo}/issues`, { title: name })
    await send(`POST ${inRepo}/issues/{index}/comments`, { body: name })
    await send(`POST ${inRepo}/contents/{filepath}`, { content: btoa(name) }, { filepath: `${name}.txt` })
    await send(`POST ${inRepo}/contents/{filepath}`, { content: btoa(name), new_branch: name }, { filepath: name })
    await send(`POST ${inRepo}/pulls`, { title: name, head: name, base: "main" })
    await send(`POST ${inRepo}/releases`, { tag_name: `v-${name}`, target_commitish: "main" })
  }
}

const sshKey = () => {
  const key = generateKeyPairSync("ed25519").publicKey.export({ format: "der", type: "spki" }).subarray(-32)
  return `ssh-ed25519 ${Buffer.concat([Buffer.from("\0\0\0\vssh-ed25519\0\0\0 "), key]).toString("base64")}`
}

/** Fills an empty Gitea through a client of its generated module. */
export const fill = async (forge) => {
  const send = (target, body, more) => forge.send(target, { params: paramsOf(target, more), body })
  await fillLists(send)
  // It is never called, since it is not active.
  const hook = { type: "gitea", active: false, config: { url: "http://127.0.0.1:1/", content_type: "json" } }
  for (const owner of [inRepo, "/orgs/{org}", "/user", "/admin"]) await send(`POST ${owner}/hooks`, hook)
  for (const owner of [inRepo, "/orgs/{org}", "/user"])
    await send(`POST ${owner}/actions/variables/{variablename}`, { value: "one" })
  for (const owner of [inRepo, "/user"]) await send(`POST ${owner}/keys`, { title: "one", key: sshKey() })
  for (const owner of ["issues/{index}", "releases/{id}"])
    await send(`POST ${inRepo}/${owner}/assets`, { attachment: new File(["one"], "one.txt") })
  await send(`PUT ${inRepo}/actions/secrets/{secretname}`, { data: "one" }, { secretname: "ONE" })
  await send(`POST ${inRepo}/issues/{index}/times`, { time: 60 })
  await send(`POST ${inRepo}/issues/{index}/reactions`, { content: "heart" })
  await send(`POST ${inRepo}/issues/{index}/labels`, { labels: ["one"] })
  await send(`POST ${inRepo}/issues/{index}/stopwatch/start`)
  await send(`POST ${inRepo}/issues/{index}/pin`)
  await send(`POST ${inRepo}/pulls/{index}/reviews`, {
    event: "COMMENT",
    body: "one",
    comments: [{ path: "one", body: "one", new_position: 1 }],
  })
  await send(`POST ${inRepo}/statuses/{sha}`, { state: "success", context: "one" })
  await send(`POST ${inRepo}/wiki/new`, { title: "Home", content_base64: btoa("one") })
  await send(`POST ${inRepo}/branch_protections`, { rule_name: "five" })
  await send(`POST ${inRepo}/tag_protections`, { name_pattern: "kept-*", whitelist_usernames: [ADMIN.username] })
  await send(`POST ${inRepo}/forks`, { organization: "org-one" })
  await send("POST /user/applications/oauth2", { name: "one", redirect_uris: ["http://127.0.0.1/"] })
  await send("POST /users/{username}/tokens", { name: "one", scopes: ["read:user"] })
}
