/** Option objects for TanStack Query 5. */
export * as Query from "./integrations/query/Query.js"
