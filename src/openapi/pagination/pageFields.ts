/** What an operation takes and gives that may have to do with pages. */
import type { Node } from "../document/nodes.js"
import type { Operation } from "../operations/operations.js"
import { mergeParameters } from "../operations/parameters.js"
import { isList, partsOf, presentForms, propertiesOf, type Shape, UNKNOWN, union } from "../shapes/shape.js"

/** A field of the request or of the reply. */
export interface Field {
  /** Its name, or in a reply its dotted path. */
  readonly path: string
  /** Its own name in lower case and without signs, so that `page_token` and `pageToken` are one. */
  readonly word: string
  readonly shape: Shape
  readonly doc: string
}

export interface Input extends Field {
  readonly isInBody: boolean
  /** The schema of a query parameter. */
  readonly schema?: Node | undefined
}

export const wordOf = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, "")

const isAlways = (shape: Shape, test: (form: Shape) => boolean): boolean => {
  const forms = presentForms(shape)
  return forms.length > 0 && forms.every(test)
}

const isScalar = (shape: Shape, types: RegExp): boolean =>
  isAlways(shape, (form) => form.kind === "scalar" && types.test(form.type))

export const isText = ({ shape }: Field): boolean => isScalar(shape, /^string$/)
export const isNumber = ({ shape }: Field): boolean => isScalar(shape, /^(number|integer|int64)$/)
export const isFlag = ({ shape }: Field): boolean => isScalar(shape, /^boolean$/)
export const isArray = (shape: Shape): boolean => isAlways(shape, isList)

/** Whether a value of the reply can be sent as that input. */
export const fits = (output: Field, input: Field): boolean =>
  (isText(output) && isText(input)) || (isNumber(output) && isNumber(input))

/** The properties that any form of an object has. */
export const fieldsOf = (shape: Shape, direction: "request" | "reply" = "reply", prefix = ""): Array<Field> => {
  const found = new Map<string, Field>()
  for (const form of presentForms(shape))
    for (const [name, property] of form.kind === "object" ? propertiesOf(form, direction) : []) {
      const known = found.get(name)
      const shape = known ? union([known.shape, property.shape]) : property.shape
      found.set(name, { path: prefix + name, word: wordOf(name), shape, doc: known?.doc || (property.doc ?? "") })
    }
  return [...found.values()]
}

const inside = ({ shape, path }: Field): Array<Field> => fieldsOf(shape, "reply", `${path}.`)

/** The shape at a dotted path. A key may have dots of its own. */
export const shapeAt = (shape: Shape, path: string | undefined, prefix = ""): Shape => {
  if (path === undefined) return shape
  const field = fieldsOf(shape, "reply", prefix).find((each) => `${path}.`.startsWith(`${each.path}.`))
  return !field ? UNKNOWN : field.path === path ? field.shape : shapeAt(field.shape, path, `${field.path}.`)
}

/** The body of a page. Another success, such as a 202, is no page. */
export const pageOf = ({ replies }: Operation): Shape => replies.byStatus.get("200") ?? replies.whole ?? UNKNOWN

const ABOUT_THE_PAGE = /meta|pag(e|ing|ination)|links|cursor|^next$/

/** The fields of a page's body, and then those of the objects in it that describe the page. */
export const outputsOf = (page: Shape): Array<Field> => {
  const deeper = (fields: ReadonlyArray<Field>): Array<Field> =>
    fields.filter(({ word }) => ABOUT_THE_PAGE.test(word)).flatMap(inside)
  const top = fieldsOf(page)
  return [...top, ...deeper(top), ...deeper(deeper(top))]
}

export const inputsOf = (operation: Operation): Array<Input> => {
  const parameters = mergeParameters(operation.item, operation.node).filter((each) => each.get("in").value === "query")
  const query = Array.from(operation.fields.query, ([path, { shape, doc = "" }]): Input => {
    const parameter = parameters.find((each) => each.get("name").text === path)
    // In Swagger 2.0 a parameter has the keywords of its schema in itself.
    const schema = parameter?.get("schema").exists ? parameter.get("schema").resolved() : parameter
    return {
      path,
      word: wordOf(path),
      shape,
      doc: `${doc} ${schema?.get("description").text ?? ""}`,
      isInBody: false,
      schema,
    }
  })
  // A call sends a name that both have in the query.
  const body = fieldsOf(operation.body?.shape ?? UNKNOWN, "request").filter(
    ({ path }) => !operation.fields.query.has(path),
  )
  return [...query, ...body.map((field) => ({ ...field, isInBody: true }))]
}

const USUAL_LIST = /^(data|items|results?|values?|content|records|entries|rows|hits|embedded)$/
const OTHER_LIST = /^(errors|warnings|links|included|sort|unreachables?)$/

export const itemOf = (list: Shape): Shape => union(presentForms(list).flatMap((form) => partsOf(form)))

const hasObjects = ({ shape }: Field): boolean => presentForms(itemOf(shape)).some(({ kind }) => kind === "object")

/** The one field that can hold a page's items. A usual name rules the others out, even if it holds no list. */
const listAmong = (fields: ReadonlyArray<Field>, depth: number): Field | undefined => {
  const usual = fields.filter(({ word }) => USUAL_LIST.test(word))
  const possible = usual.length > 0 ? usual : fields.filter(({ word }) => !OTHER_LIST.test(word))
  const lists = possible.filter(({ shape }) => isArray(shape))
  const nested = possible.filter(({ word }) => !ABOUT_THE_PAGE.test(word)).flatMap(inside)
  if (lists.length === 0 && depth > 0 && (usual.length > 0 || fields.length <= 3)) return listAmong(nested, depth - 1)
  const [only, other] = lists.length > 1 ? lists.filter(hasObjects) : lists
  const hasRival = usual.length === 0 && nested.some((field) => USUAL_LIST.test(field.word) && isArray(field.shape))
  return other || hasRival ? undefined : only
}

/** Where a page has its items, and what each is. `items` is left out when the body is the array. */
export const findItems = (page: Shape): { readonly items?: string; readonly item: Shape } | undefined => {
  if (isArray(page)) return { item: itemOf(page) }
  const list = presentForms(page).some(isList) ? undefined : listAmong(fieldsOf(page), 1)
  return list && { items: list.path, item: itemOf(list.shape) }
}

const FROM_ZERO =
  /\b(?<!not )(0|zero)[- ](based|indexed|relative)|\b(start|begin)\w* (at|from|with) (page )?(0|zero)\b|\(0\.\.|first page is (0|zero)\b/i
const FROM_ONE =
  /\b(?<!not )(1|one)[- ](based|indexed|relative)|\b(start|begin)\w* (at|from|with) (page )?(1|one)\b|\(1\.\.|first page is (1|one)\b/i

/** What the document says of the first number, each number once. Where it says two things, nobody can know. */
export const firstsOf = ({ schema, doc }: Input): Array<number> => {
  const fallback = schema?.get("default").text ?? /\bdefaults?(?: value)?(?: is| to|:)? `?([01])\b/i.exec(doc)?.[1]
  const said = [
    ...(fallback === undefined ? [] : [Number(fallback)]),
    ...(FROM_ZERO.test(doc) ? [0] : []),
    // A minimum of 0 says little, since servers often take 0 for 1.
    ...(FROM_ONE.test(doc) || schema?.get("minimum").value === 1 ? [1] : []),
  ]
  return [...new Set(said)]
}
