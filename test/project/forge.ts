/** As much of an API like Gitea's as the manual's samples call. The package run gives them the real one. */
import { json, object, openApi, ref } from "../support/generated.js"

const text = { type: "string" }
const inPath = (name, schema = text) => ({ name, in: "path", required: true, schema })
const parameters = [inPath("owner"), inPath("repo")]
const issue = (operationId, reply, more) => ({ tags: ["issue"], operationId, responses: { 200: json(reply) }, ...more })

export const FORGE = openApi(
  {
    "/repos/{owner}/{repo}/issues": {
      parameters,
      post: issue("issueCreateIssue", ref("Issue"), { requestBody: json(ref("CreateIssueOption")) }),
      get: issue(
        "issueListIssues",
        { type: "array", items: ref("Issue") },
        {
          parameters: [{ name: "state", in: "query", schema: text }],
          "x-pagination": { by: "link" },
        },
      ),
    },
    "/repos/{owner}/{repo}/issues/{index}": {
      parameters: [...parameters, inPath("index", { type: "integer" })],
      get: issue("issueGetIssue", ref("Issue")),
    },
  },
  {},
  {
    components: {
      schemas: {
        Issue: object({ title: text, created_at: { ...text, format: "date-time" } }),
        CreateIssueOption: object({ title: text }, { required: ["title"] }),
      },
      securitySchemes: { AuthorizationHeaderToken: { type: "apiKey", in: "header", name: "Authorization" } },
    },
  },
)
