import { upgradeFromTwoToThree } from "@scalar/openapi-upgrader/2.0-to-3.0"
import type { Node } from "./nodes.js"

const FORM_STYLES: Readonly<Record<string, string>> = {
  csv: "form",
  ssv: "spaceDelimited",
  pipes: "pipeDelimited",
  tsv: "tabDelimited",
}

/** The style of an array in a form or query. The upgrader drops it for forms, and has none for tabs. */
const styleOf = (parameter: Node): object => {
  const style = FORM_STYLES[parameter.get("collectionFormat").text ?? "csv"]
  return parameter.get("type").value === "array" && style ? { style, explode: false } : {}
}

const warnOfLosses = (parameter: Node): void => {
  const place = parameter.get("in").text ?? ""
  if (!/^(path|query|header|body|formData)$/.test(place))
    parameter.warn(`Swagger 2.0 has no parameters in "${place}", so it is left out`, "place")
  else if (parameter.get("items").get("type").value === "array")
    parameter.warn("an array inside an array is not joined by its collectionFormat")
}

/**
 * A Swagger 2.0 operation in the form of OpenAPI 3. The upgrader gets one operation with its references resolved, since
 * it follows none, and numbers in place of schemas, which so keep their places for warnings.
 */
export const upgradeOperation = (document: Node, operation: Node, parameters: ReadonlyArray<Node>): Node => {
  const schemas: Array<Node> = []
  const outline = (node: Node): object => {
    const { schema, headers: _, examples: __, content: ___, ...rest } = Object(node.value)
    return schema === undefined ? rest : { ...rest, schema: { index: schemas.push(node.get("schema")) - 1 } }
  }
  const inherited = (key: string): Array<unknown> | undefined =>
    [operation, document]
      .map((node) =>
        node
          .get(key)
          .items()
          .map(({ value }) => value),
      )
      .find((types) => types.length > 0)
  const responses = operation
    .get("responses")
    .entries()
    .filter(([status]) => !status.startsWith("x-"))
  const located = (place: string) => parameters.filter((parameter) => parameter.get("in").value === place)

  for (const parameter of parameters) warnOfLosses(parameter)

  const { paths } = upgradeFromTwoToThree({
    swagger: "2.0",
    consumes: inherited("consumes") ?? (located("formData").length > 0 ? [] : undefined),
    produces: inherited("produces"),
    paths: {
      "/": {
        post: {
          parameters: [...located("body"), ...located("formData")].map(outline),
          responses: Object.fromEntries(responses.map(([status, response]) => [status, outline(response.resolved())])),
        },
      },
    },
  })
  const upgraded = Object(paths)["/"].post
  const fields = located("formData").map((field): [string, Node] => [field.get("name").text ?? "", field])
  for (const holder of [upgraded.requestBody, ...Object.values(upgraded.responses)]) {
    for (const media of Object.values<Record<string, unknown>>(Object(holder).content ?? {})) {
      const schema = Object(media.schema)
      // A parameter has the keywords of its schema in itself.
      media.schema = schema.properties ? { ...schema, properties: Object.fromEntries(fields) } : schemas[schema.index]
      media.encoding = Object.fromEntries(fields.map(([name, field]) => [name, styleOf(field)]))
    }
  }
  for (const [status, response] of responses)
    for (const [label, media] of Object.entries<Record<string, unknown>>(upgraded.responses[status]?.content ?? {}))
      media.example = response.resolved().get("examples").get(label)
  if (fields.length > 0)
    upgraded.requestBody.required = fields.some(([, field]) => field.get("required").value === true)

  const isCommaList = (parameter: Node): boolean =>
    parameter.get("in").value !== "query" && (parameter.get("collectionFormat").text ?? "csv") === "csv"
  const plain = ["path", "query", "header"].flatMap((place) =>
    located(place).map((parameter) =>
      parameter.with({
        ...Object(parameter.value),
        schema: parameter,
        ...(isCommaList(parameter) ? {} : styleOf(parameter)),
      }),
    ),
  )
  return operation.with({ ...Object(operation.value), ...upgraded, parameters: plain })
}
