import { serveJobs } from "../measure.js"

serveJobs(async (modules) => {
  const times = []
  for (const name of modules) {
    const began = performance.now()
    await import(name)
    times.push(performance.now() - began)
  }
  return times
})
