export { makeUnsafe as makeSemaphore, type Semaphore } from "effect/Semaphore"
