import { serveJobs } from "../measure.js"

const cpu = () => {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

serveJobs(async ({ file, target, input, reply }) => {
  const began = cpu()
  const { PromiseClient, Transport } = await import("effect-request-service")
  const library = cpu()
  const { api } = await import(file)
  const module = cpu()
  const httpClient = Transport.fromHandler(() => ({ status: 200, body: reply }))
  await PromiseClient.make(api, { baseUrl: "http://memory.test", httpClient }).send(target, input)
  return { library: library - began, module: module - library, call: cpu() - module }
})
