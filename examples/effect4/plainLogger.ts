import { Logger } from "effect"

/** Prints each message without its time, level and fiber. */
export const plainLogger = Logger.layer([Logger.make(({ message }) => console.log(`   ${message}`))])
