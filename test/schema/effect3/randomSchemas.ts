/** Random Effect schemas, each with a function that gives JSON which fits it, or nearly. */
import { Effect, ParseResult, Schema } from "effect"
import { Endpoint } from "effect-request-service"
import { KEYS } from "../../support/random.js"

const DATE = "2020-01-02T03:04:05.000Z"

const through = (wrap) => {
  const step = (text, _, ast) =>
    wrap(text === "b" ? Effect.fail(new ParseResult.Type(ast, text)) : Effect.succeed(`${text}!`))
  return Schema.transformOrFail(Schema.String, Schema.String, { decode: step, encode: step })
}

const LEAVES = [
  [Schema.String, "a", ""],
  [Schema.Number, 1, 1.5],
  [Schema.Boolean, true],
  [Schema.Null, null],
  [Schema.Unknown, 1, { a: [] }],
  [Schema.Object, {}, []],
  [Schema.Struct({}), 1, { a: 1 }],
  [Schema.Literal("a"), "a"],
  [Schema.Literal("a", "b", 1, null), "b", 1],
  [Schema.Enums({ One: 1, A: "a" }), 1, "a"],
  [Schema.TemplateLiteral("a", Schema.Number), "a1"],
  [Schema.Int.pipe(Schema.positive()), 1, 0],
  [Schema.NonEmptyString, "a"],
  [Schema.Trim, " x "],
  [Schema.NumberFromString.pipe(Schema.int()), "12", "1.5"],
  [Schema.Date, DATE],
  [Schema.transformLiteral(1, "a"), 1],
  [Endpoint.Int64, 1, 12],
  [Schema.parseJson(Schema.Struct({ a: Schema.Number })), '{"a":1,"b":2}', '{"a":""}'],
  [Schema.Number.annotations({ decodingFallback: () => ParseResult.succeed(-7) }), 1, "a"],
  [through((effect) => effect), "a", "b"],
]
const ASYNCHRONOUS = [through((effect) => Effect.flatten(Effect.promise(async () => effect))), "a", "b"]

const OPTIONS = [
  { onExcessProperty: "preserve" },
  { onExcessProperty: "error" },
  { onExcessProperty: "ignore" },
  { propertyOrder: "original" },
  { exact: true },
  { errors: "all" },
]

export const randomSchema = (random, depth) => {
  const { below, pick, oneIn, shuffled, times } = random
  const inner = () => randomSchema(random, depth - 1)
  const around = (wrap, sampleOf = (sample) => sample) => {
    const { schema, sample } = inner()
    return { schema: wrap(schema), sample: sampleOf(sample) }
  }
  const list = (sample) => () => times(3, sample)
  const record = (sample) => () => Object.fromEntries(times(3, () => [pick(KEYS), sample()]))

  const field = (name) => {
    const { schema, sample } = inner()
    const [signature, key = name, optional = true] = pick([
      ...Array(5).fill(() => [schema, name, false]),
      () => [Schema.optional(schema)],
      () => [Schema.optionalWith(schema, { exact: true })],
      () => [Schema.optionalWith(schema, { as: "Option", nullable: true })],
      () => [Schema.optionalWith(Schema.Unknown, { default: () => 5 })],
      () => [Schema.propertySignature(schema).pipe(Schema.fromKey(`${name}_`)), `${name}_`, false],
    ])()
    return { name, signature, entries: () => (optional && oneIn(3) ? [] : [[key, sample()]]) }
  }
  const struct = (make, tags = []) => {
    const names = shuffled(KEYS.filter((key) => !tags.includes(key) && (key !== "__proto__" || oneIn(8))))
    const tagged = tags.map((name) => {
      const value = pick(["a", "b", 1, "1"])
      return { name, signature: Schema.Literal(value), entries: () => [[name, value]] }
    })
    const fields = [...tagged, ...names.slice(0, 1 + below(3)).map(field)]
    return {
      schema: make(Object.fromEntries(fields.map(({ name, signature }) => [name, signature]))),
      sample: () => Object.fromEntries(fields.flatMap(({ entries }) => entries())),
    }
  }
  const union = (member) => {
    const members = [member(), member(), ...times(2, member)]
    return { schema: Schema.Union(...members.map(({ schema }) => schema)), sample: () => pick(members).sample() }
  }
  const asClass = (fields) => class extends Schema.Class("Thing")(fields) {}

  if (depth === 0 || oneIn(6)) {
    const [schema, ...samples] = oneIn(60) ? ASYNCHRONOUS : pick(LEAVES)
    return { schema, sample: () => pick(samples) }
  }
  return pick([
    () => struct(Schema.Struct),
    () => struct(Schema.Struct),
    () => struct(Endpoint.openStruct),
    () => struct(asClass),
    () => struct((fields) => Schema.Struct(fields, Schema.Record({ key: Schema.String, value: Schema.Unknown }))),
    () => union(inner),
    () =>
      union(() =>
        oneIn(4) ? inner() : struct(pick([Schema.Struct, asClass]), shuffled(["kind", "a"]).slice(below(2))),
      ),
    () => around(Schema.NullOr),
    () => around(Schema.Array, list),
    () => around(Schema.NonEmptyArray, list),
    () => around(Schema.ReadonlySet, list),
    () => around((item) => Schema.Array(item).pipe(Schema.minItems(2)), list),
    () => around((item) => Schema.Tuple(item, Schema.optionalElement(item)), list),
    () =>
      around(
        (item) => Schema.Tuple([item], item, Schema.Null),
        (sample) => () => [...list(sample)(), null],
      ),
    () =>
      around(
        (value) => Schema.Record({ key: pick([Schema.String, Schema.Lowercased.pipe(Schema.maxLength(1))]), value }),
        record,
      ),
    () => around((schema) => Schema.suspend(() => schema)),
    () => around((schema) => schema.annotations({ parseOptions: pick(OPTIONS) })),
    () => around((schema) => schema.annotations({ parseOptions: pick(OPTIONS) })),
    // It changes its input, which a later member of a union must not see.
    () =>
      around(
        (item) =>
          Schema.transform(Schema.Array(item), Schema.Null, {
            decode: (items) => items.reverse()[0],
            encode: () => [],
          }),
        list,
      ),
  ])()
}
