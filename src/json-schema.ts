/** JSON Schema documents, wherever a schema fits. */
export * as JsonSchema from "./schema/JsonSchema.js"
/** Services from endpoint metadata. */
export * as ServiceFactory from "./service/ServiceFactory.js"
