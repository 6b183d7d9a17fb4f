import { isFields } from "../../wire/values/values.js"
import type { Node } from "./nodes.js"

/** Where a document of a known version keeps its schemas. */
export const componentsOf = (document: Node): Node => {
  if (!isFields(document.value)) document.fail("this is not an OpenAPI document")
  const [swagger, openapi] = [document.get("swagger"), document.get("openapi")]
  if (/^2(\.0)?$/.test(swagger.text ?? "")) return document.get("definitions")
  if (/^3($|\.[012](\.|$))/.test(openapi.text ?? "")) return document.get("components").get("schemas")
  const version = [openapi, swagger].find(({ exists }) => exists)
  return version
    ? version.fail(`version ${version.text} is not supported, only Swagger 2.0 and OpenAPI 3.0 to 3.2`)
    : document.fail(`this is not an OpenAPI document: it has no "openapi" or "swagger" version`)
}

/** How a document writes schemas: as Swagger 2.0, as OpenAPI 3.0, or from 3.1 on as JSON Schema. */
export type Dialect = "2.0" | "3.0" | "3.1"

export const dialectOf = (document: Node): Dialect => {
  if (/^3\.[1-9]/.test(document.get("openapi").text ?? "")) return "3.1"
  return document.get("swagger").exists ? "2.0" : "3.0"
}
