/** HTTP methods, and what IANA's registry promises of them. One that is not listed as safe counts as a write. */
import { isToken } from "./headers.js"

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY"] as const

/** One of the usual HTTP methods. */
export type Method = (typeof METHODS)[number]

/** A method in upper case, or `undefined` for what is no HTTP token. */
export const toMethod = (text: unknown): string | undefined =>
  typeof text === "string" && isToken(text) ? text.toUpperCase() : undefined

export const isUsualMethod = (method: string | undefined): method is Method => METHODS.some((usual) => usual === method)

export const forbidsBody = (method: string): boolean => method === "HEAD"

/** It changes nothing on the server. */
export const isSafe = (method: string): boolean =>
  ["GET", "HEAD", "OPTIONS", "TRACE", "QUERY", "PROPFIND", "REPORT", "SEARCH"].includes(method)

/** Sending it twice does what sending it once does. */
export const isIdempotent = (method: string): boolean => isSafe(method) || method === "PUT" || method === "DELETE"
