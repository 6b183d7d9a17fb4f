/** Writes an API as an OpenAPI document. */
export { toOpenApi } from "./integrations/toOpenApi/toOpenApi.js"
