/** Option objects for TanStack Query 5. */
export * as Query from "./service/Query.js"
