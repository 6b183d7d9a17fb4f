/** `npm run bench:documents` tries the generator on large public documents. Name parts to run only those. */
import { Schema } from "effect"
import { table } from "../measure.js"
import { bundling } from "./bundling.js"
import { compiling, hovering, loading } from "./costs.js"
import { fakes, mocking } from "./fakes.js"
import { learning, learningCost } from "./learning.js"
import { majors } from "./majors.js"
import { replies } from "./replies.js"
import { sample, sampleSdk } from "./sample.js"
import { DOCUMENTS, moduleOf } from "./sources.js"

const modules = async () => {
  const rows = []
  for (const name of Object.keys(DOCUMENTS)) {
    const { api, streamingApi } = await import(moduleOf(name).plain)
    rows.push([
      name,
      ...[api, streamingApi].map((each) => Object.keys(each?.endpoints ?? {}).length),
      Object.values(api.endpoints).filter(({ pagination }) => pagination).length,
      moduleOf(name).warnings.length,
    ])
  }
  table("Generated modules", ["Document", "Operations", "Also streams", "Paged", "Lines of warnings"], rows)

  const kubernetes = await import(moduleOf("Kubernetes").plain)
  const patch = kubernetes.api.endpoints["PATCH /api/v1/namespaces/{namespace}/services/{name}"]
  const { streamingApi } = await import(moduleOf("etcd").plain)
  table(
    "Particulars",
    ["What", "Result"],
    [
      [
        "Kubernetes: `targetPort: 8080` fits",
        Schema.is(kubernetes.IoK8sApiCoreV1ServicePort)({ port: 80, targetPort: 8080 }),
      ],
      ["Kubernetes: the label of a patch", patch.defaultHeaders["content-type"]],
      ["etcd: the reply to `watch`", streamingApi.endpoints["POST /v3/watch"].response.format],
    ],
  )
}

const PARTS = {
  fakes,
  mocking,
  modules,
  replies,
  learning,
  learningCost,
  majors,
  loading,
  compiling,
  hovering,
  bundling,
  sample,
  sampleSdk,
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) await PARTS[name]()
