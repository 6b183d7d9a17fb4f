/** JSON Schema documents, wherever a schema fits. */

/** Services from endpoint metadata. */
export * as ServiceFactory from "./integrations/serviceFactory/ServiceFactory.js"
export * as JsonSchema from "./schema/JsonSchema.js"
