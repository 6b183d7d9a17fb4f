import { serveJobs } from "../measure.js"

const cpu = () => {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

serveJobs(async ({ file, target, method, input, reply }) => {
  const began = cpu()
  const { PromiseClient, Transport } = await import("effect-request-service")
  const library = cpu()
  const { api, Sdk } = await import(file)
  const module = cpu()
  const httpClient = Transport.fromHandler(() => ({ status: 200, body: reply }))
  const options = { baseUrl: "http://memory.test", httpClient }
  if (method) await method.reduce((owner, name) => owner[name], new Sdk(options))(input)
  else await PromiseClient.make(api, options).send(target, input)
  return { library: library - began, module: module - library, call: cpu() - module }
})
