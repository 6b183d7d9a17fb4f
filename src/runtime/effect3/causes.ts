/** Reads why an effect has ended. */
export { failureOption as findError, isInterrupted, isInterruptedOnly, originalError } from "effect/Cause"
export { catchAllCause as catchCause } from "effect/Effect"
