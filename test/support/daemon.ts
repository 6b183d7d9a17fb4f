import { spawn } from "node:child_process"
import { once } from "node:events"
import { connect, createServer } from "node:net"
import { setTimeout as sleep } from "node:timers/promises"

export const freePort = async () => {
  const probe = createServer()
  await once(probe.listen(0, "127.0.0.1"), "listening")
  const { port } = probe.address()
  await once(probe.close(), "close")
  return port
}

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1")
    socket.once("connect", () => resolve(Boolean(socket.destroy()))).once("error", () => resolve(false))
  })

/** Starts a server that is installed on the machine, on a loopback port, and waits until it listens. */
export const startDaemon = async (command, argsFor, given = undefined, options = {}) => {
  const port = given ?? (await freePort())
  const child = spawn(command, argsFor(port), { stdio: "ignore", ...options })
  await once(child, "spawn").catch(() =>
    Promise.reject(new Error(`${command} is not installed: see docs/contributing.md`)),
  )
  const exited = once(child, "exit")
  while (!(await isListening(port))) {
    if (child.exitCode !== null) throw new Error(`${command} ${argsFor(port).join(" ")} exited with ${child.exitCode}`)
    await sleep(50)
  }
  const stop = async () => {
    child.kill("SIGKILL")
    await exited
  }
  return { port, url: `http://127.0.0.1:${port}`, stop }
}
