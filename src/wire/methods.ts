/** What RFC 9110 promises of a method. */

/** It changes nothing on the server. */
export const isSafe = (method: string): boolean => ["GET", "HEAD", "OPTIONS", "TRACE", "QUERY"].includes(method)

/** Sending it twice does what sending it once does. */
export const isIdempotent = (method: string): boolean => isSafe(method) || method === "PUT" || method === "DELETE"
