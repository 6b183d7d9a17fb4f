export { type Semaphore, unsafeMakeSemaphore as makeSemaphore } from "effect/Effect"
