/** Random documents in each dialect, whose schemas each have a way to draw a value that fits. */
import { json, object } from "../../support/generated.js"

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([key, each]) => [key, change(each)]))

const drawSchemas = (random, version) => {
  const { pick, oneIn, below, times } = random
  const schemas = {}
  const refTo = (name) => ({ $ref: `#/${version === "2.0" ? "definitions" : "components/schemas"}/${name}` })
  const define = (schema) => {
    const name = `S${Object.keys(schemas).length}`
    schemas[name] = schema
    return name
  }
  const named = (part) => ({ ...part, schema: refTo(define(part.schema)) })
  const taking = (schema, ...values) => ({ schema, draw: () => pick(values) })
  const positive = version === "3.1" ? { exclusiveMinimum: 0 } : { minimum: 0, exclusiveMinimum: true }

  const scalars = [
    taking({ type: "string" }, "a", ""),
    taking({ type: "string", minLength: 1, maxLength: 3, pattern: "^[a-z😀]+$" }, "abc", "😀😀"),
    taking({ type: "string", enum: ["open", "closed"] }, "open", "closed"),
    taking({ enum: ["a", 1] }, "a", 1),
    taking({ type: "integer", enum: [1, 2] }, 1, 2),
    taking({ type: "integer", format: "int32", maximum: 10, ...positive }, 1, 10),
    taking({ type: "integer", format: "int64", minimum: 0 }, 0, 2n ** 60n),
    taking({ type: "number", multipleOf: 0.1, maximum: 1 }, 0.3, 1),
    taking({ type: "number" }, 2.5, 2n ** 60n),
    taking({ type: "boolean" }, true, false),
    taking({ type: "object" }, {}, { a: [1] }),
    taking({}, 1, null),
  ]
  const constant = (text) => taking(version === "3.1" ? { const: text } : { type: "string", enum: [text] }, text)
  const struct = (needed, optional = {}, more = {}) => ({
    schema: object(
      mapValues({ ...needed, ...optional }, ({ schema }) => schema),
      { required: Object.keys(needed), ...more },
    ),
    draw: () => {
      const present = Object.fromEntries(Object.entries(optional).filter(() => oneIn(2)))
      return mapValues({ ...needed, ...present }, (part) => part.draw())
    },
  })
  const choice = (members, more = {}) => ({
    schema: { [pick(["oneOf", "anyOf"])]: members.map(({ schema }) => schema), ...more },
    draw: () => pick(members).draw(),
  })
  const allOf = (...parts) => ({
    schema: { allOf: parts.map(({ schema }) => schema) },
    draw: () => Object.assign({}, ...parts.map((part) => part.draw())),
  })
  const twins = (tagOf, inner) => [struct({ kind: tagOf(0), a: pick(scalars) }), struct({ kind: tagOf(1), b: inner })]
  const saying = (at) => taking({ type: "string" }, `k${at}`)
  const mappingOf = (members) => Object.fromEntries(members.map(({ schema }, at) => [`k${at}`, schema.$ref]))

  const makers = [
    named,
    (inner) => struct({ a: inner }, { b: pick(scalars), c: inner }),
    (inner) => named(struct({ a: pick(scalars), b: inner })),
    (inner) => struct({ a: pick(scalars) }, {}, { additionalProperties: inner.schema }),
    (inner) => ({
      schema: { type: "object", additionalProperties: inner.schema },
      draw: () => ({ x: inner.draw(), y: inner.draw() }),
    }),
    (inner) => ({ schema: { type: "array", items: inner.schema, maxItems: 2 }, draw: () => times(2, inner.draw) }),
    () => taking({ type: "array", items: { type: "string" }, minItems: 1, uniqueItems: true }, ["a"], ["a", "b"]),
    (inner) => ({
      schema: { type: "array", items: [{ type: "string" }, inner.schema], additionalItems: false },
      draw: () => ["a", inner.draw()],
    }),
    (inner) => ({
      schema:
        version === "3.1" ? { anyOf: [inner.schema, { type: "null" }] } : { allOf: [inner.schema], nullable: true },
      draw: () => (oneIn(3) ? null : inner.draw()),
    }),
    (inner) => allOf(named(struct({ a: inner })), struct({ c: pick(scalars) }, { b: pick(scalars) })),
    (inner) => allOf(named(struct({}, { a: inner })), struct({ a: inner })),
    (inner) => choice([pick(scalars), inner]),
    (inner) => choice([named(struct({ a: inner })), struct({ b: pick(scalars), c: pick(scalars) })]),
    (inner) => choice(twins((at) => constant(`k${at}`), inner).map(pick([named, (each) => each]))),
    (inner) => {
      const members = twins(saying, inner).map(named)
      return named(choice(members, { discriminator: { propertyName: "kind", mapping: mappingOf(members) } }))
    },
    (inner) => {
      const parent = define({})
      const stated = (at) => (version === "2.0" ? { "x-discriminator-value": `k${at}` } : {})
      const children = twins(saying, inner).map((child, at) =>
        named({ ...child, schema: { allOf: [refTo(parent), child.schema], ...stated(at) } }),
      )
      const discriminator = version === "2.0" ? "kind" : { propertyName: "kind", mapping: mappingOf(children) }
      schemas[parent] = object({ kind: { type: "string" } }, { required: ["kind"], discriminator })
      return pick([{ schema: refTo(parent), draw: () => pick(children).draw() }, children[1], choice(children)])
    },
    (inner) => {
      const name = define({})
      const list = { schema: { type: "array", items: refTo(name) }, draw: () => (oneIn(3) ? [tree.draw()] : []) }
      const tree = struct({ a: list }, { b: inner })
      schemas[name] = tree.schema
      return { schema: refTo(name), draw: tree.draw }
    },
  ]
  const any = (depth) => (depth === 0 ? pick(scalars) : pick(makers)(any(below(depth))))
  return { schemas, roots: [...scalars, ...makers.flatMap((make) => [make(pick(scalars)), make(any(2))])] }
}

/** Each root is the success of `GET /{its index}`, and also its 409. */
export const drawDocument = (random, version) => {
  const { schemas, roots } = drawSchemas(random, version)
  const replying = (schema) => ({ description: "A reply", ...(version === "2.0" ? { schema } : json(schema)) })
  const paths = roots.map(({ schema }, at) => [
    `/${at}`,
    { get: { responses: { 200: replying(schema), 409: replying(schema) } } },
  ])
  const rest =
    version === "2.0"
      ? { swagger: version, produces: ["application/json"], definitions: schemas }
      : { openapi: `${version}.0`, components: { schemas } }
  return { roots, document: { info: { title: "Drawn", version: "1" }, paths: Object.fromEntries(paths), ...rest } }
}
