import { setTimeout } from "node:timers/promises"
import { beforeEach } from "vitest"

// Vitest fails the run when a worker reads none of its messages for a minute. On a busy machine, a series of tests
// that never wait for I/O can take that long, so the event loop gets a turn before each test.
beforeEach(() => setTimeout(0))
