/** Reads why an effect has ended. */
export {
  findErrorOption as findError,
  hasInterrupts as isInterrupted,
  hasInterruptsOnly as isInterruptedOnly,
} from "effect/Cause"
export { catchCause } from "effect/Effect"
// Effect 4 never wraps an error.
export { identity as originalError } from "effect/Function"
