/** Services from endpoint metadata. */
export * as ServiceFactory from "./integrations/serviceFactory/ServiceFactory.js"
/** JSON Schema documents, wherever a schema fits. */
export * as JsonSchema from "./schema/JsonSchema.js"
