/** Random schemas, each with a way to draw a value as it travels and as a program has it under some flags. */
import { object, ref } from "../../support/generated.js"

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([key, each]) => [key, change(each)]))

const same = (value) => ({ wire: value, value })

/** Splits drawn parts into the two forms of the whole. */
const gather = (parts) => {
  const side = (name) =>
    Array.isArray(parts) ? parts.map((part) => part[name]) : mapValues(parts, (part) => part[name])
  return { wire: side("wire"), value: side("value") }
}

const TIMES = [
  ["2024-02-29T23:59:58.123Z", Date.UTC(2024, 1, 29, 23, 59, 58, 123)],
  ["2024-03-01T01:00:00+05:30", Date.UTC(2024, 1, 29, 19, 30)],
  ["1999-12-31T10:00:00", Date.UTC(1999, 11, 31, 10)],
  ["2001-01-01T00:00:00.123456789-08:00", Date.UTC(2001, 0, 1, 8, 0, 0, 123)],
]

/**
 * `draw(way)` gives `{ wire, value }`. `way` has the flags `dates`, `number` and `loose`, which is `--tolerant` in a reply,
 * and says whether the value `isSent`.
 */
export const drawSchemas = (random) => {
  const { pick, oneIn, below, times } = random
  const schemas = {}
  const define = (schema) => {
    const name = `S${Object.keys(schemas).length}`
    schemas[name] = schema
    return name
  }

  const dateTime = {
    schema: { type: "string", format: "date-time" },
    draw: ({ dates, isSent }) => {
      const [text, millis] = pick(TIMES)
      if (!dates || (isSent && oneIn(2))) return same(text)
      return { wire: isSent ? new Date(millis).toISOString() : text, value: new Date(millis) }
    },
  }
  const day = { schema: { type: "string", format: "date" }, draw: () => same("2020-01-02") }
  const scalars = [
    dateTime,
    dateTime,
    day,
    {
      schema: { type: "string", maxLength: 3, pattern: "^[a-z]+$" },
      draw: ({ loose }) => same(loose && oneIn(2) ? "TOO LONG" : "abc"),
    },
    {
      schema: { type: "string", enum: ["open", "closed"] },
      draw: ({ loose }) => same(loose && oneIn(2) ? "merged" : "open"),
    },
    { schema: { type: "integer", enum: [1, 2] }, draw: ({ loose }) => same(loose && oneIn(2) ? 3 : 2) },
    {
      schema: { type: "integer", format: "int64", minimum: 0 },
      draw: ({ loose, number }) => {
        const wire = loose && oneIn(2) ? -5 : Number.MAX_SAFE_INTEGER
        return { wire, value: number ? wire : BigInt(wire) }
      },
    },
  ]

  /** A place where a value must be. */
  const present = (part, way) => (part.isList && way.loose && oneIn(3) ? { wire: null, value: [] } : part.draw(way))

  const struct = (needed, optional = {}, more = {}) => ({
    schema: object(
      mapValues({ ...needed, ...optional }, ({ schema }) => schema),
      { required: Object.keys(needed), ...more },
    ),
    draw: (way) =>
      gather({
        ...mapValues(needed, (part) => present(part, way)),
        ...Object.fromEntries(
          Object.entries(optional).flatMap(([key, part]) =>
            oneIn(4) ? [] : [[key, way.loose && oneIn(3) ? same(null) : part.draw(way)]],
          ),
        ),
      }),
  })
  const named = (part) => ({ ...part, schema: ref(define(part.schema)) })
  const constant = (text) => ({ schema: { const: text }, draw: () => same(text) })
  const oneOf = (members, more = {}) => ({
    schema: { oneOf: members.map(({ schema }) => schema), ...more },
    draw: (way) => pick(members).draw(way),
  })
  const orUnknown = (choice, tag) => ({
    ...choice,
    draw: (way) => {
      const raw = { [tag]: "new", at: TIMES[0][0] }
      return way.loose && oneIn(3) ? { wire: raw, value: { [tag]: "$unknown", raw } } : choice.draw(way)
    },
  })
  const saying = (text) => ({ schema: { type: "string" }, draw: () => same(text) })
  /** Members that would pass for one another but for the tag, with a date in one where the other has text. */
  const twins = (tagOf, inner) => [
    struct({ kind: tagOf(0), at: saying(TIMES[0][0]) }),
    struct({ kind: tagOf(1), at: dateTime }, { inner }),
  ]

  const listOf = (inner) => ({
    isList: true,
    schema: { type: "array", items: inner.schema, maxItems: 1 },
    draw: (way) => gather(times(way.loose ? 3 : 1, () => present(inner, way))),
  })
  const mapOf = (inner) => ({
    schema: { type: "object", additionalProperties: inner.schema },
    draw: (way) => gather({ x: present(inner, way), y: present(inner, way) }),
  })

  const makers = [
    listOf,
    mapOf,
    (inner) => ({
      schema: { type: "array", prefixItems: [dateTime.schema, inner.schema], items: false },
      draw: (way) => gather([dateTime.draw(way), present(inner, way)]),
    }),
    (inner) => oneOf([inner, { schema: { type: "null" }, draw: () => same(null) }]),
    (inner) => struct({ a: inner }, { b: pick(scalars), c: inner }),
    (inner) => struct({ a: dateTime }, { b: inner }, { additionalProperties: { type: "boolean" } }),
    (inner) => named(inner),
    (inner) => {
      const parts = [named(struct({ a: inner })), struct({}, { b: dateTime })]
      const draw = (way) => {
        const [first, second] = parts.map((part) => part.draw(way))
        return { wire: { ...first.wire, ...second.wire }, value: { ...first.value, ...second.value } }
      }
      return { schema: { allOf: parts.map(({ schema }) => schema) }, draw }
    },
    (inner) => {
      const name = define({})
      const self = { schema: ref(name), draw: (way) => tree.draw(way) }
      const list = {
        isList: true,
        schema: { type: "array", items: self.schema },
        draw: (way) => gather(oneIn(3) ? [self.draw(way)] : []),
      }
      const tree = struct({ children: list, at: dateTime }, { inner })
      schemas[name] = tree.schema
      return self
    },
    (inner) => orUnknown(oneOf(twins((at) => constant(`k${at}`), inner).map(pick([named, (each) => each]))), "kind"),
    (inner) => {
      const members = twins((at) => saying(`k${at}`), inner).map(named)
      const mapping = Object.fromEntries(members.map(({ schema }, at) => [`k${at}`, schema.$ref]))
      return orUnknown(oneOf(members, { discriminator: { propertyName: "kind", mapping } }), "kind")
    },
    (inner) => {
      const groups = ["a", "b"].map((group) => named(oneOf(twins((at) => constant(group + at), inner).map(named))))
      return orUnknown(oneOf(groups), "kind")
    },
    (inner) => {
      const parent = define({})
      const children = twins((at) => saying(`k${at}`), inner).map((child) =>
        named({ ...child, schema: { allOf: [ref(parent), child.schema] } }),
      )
      const mapping = Object.fromEntries(children.map(({ schema }, at) => [`k${at}`, schema.$ref]))
      schemas[parent] = object(
        { kind: { type: "string" } },
        { required: ["kind"], discriminator: { propertyName: "kind", mapping } },
      )
      return orUnknown({ schema: ref(parent), draw: (way) => pick(children).draw(way) }, "kind")
    },
    // No tag tells these apart, and a value of the second fits the first.
    (inner) => oneOf([named(struct({ id: day })), named(struct({ id: day, at: dateTime }, { inner }))]),
    // The same, with the difference further down.
    ...[listOf, mapOf, (each) => struct({ data: listOf(named(each)) })].map((around) => () => ({
      ...oneOf([struct({ id: day }), struct({ id: day, at: dateTime })].map(around)),
      isList: around === listOf,
    })),
    () => oneOf([struct({}, { from: dateTime }), struct({}, { until: dateTime })]),
    () => oneOf(random.shuffled([day, pick([dateTime, named(dateTime)]), struct({}, { b: day })])),
  ]
  const any = (depth) => (depth === 0 ? pick(scalars) : pick(makers)(any(below(depth))))
  const roots = [...scalars, ...makers.flatMap((make) => [make(pick(scalars)), make(any(2))])]
  return { schemas, roots: roots.map((root) => ({ ...root, draw: (way) => present(root, way) })) }
}

/** A value as code. */
export const codeOf = (value) => {
  if (value instanceof Date) return `new Date(${value.getTime()})`
  if (typeof value === "bigint") return `${value}n`
  if (Array.isArray(value)) return `[${value.map(codeOf)}]`
  if (typeof value !== "object" || value === null) return JSON.stringify(value)
  return `{${Object.entries(value).map(([key, each]) => `${key}: ${codeOf(each)}`)}}`
}
