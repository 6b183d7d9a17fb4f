/**
 * Finds the properties that tell the members of a union apart. Under `--tolerant` their enums stay closed.
 *
 * A constant or an enum counts as well as a discriminator. Such a property takes no other value, even where its object
 * is used alone. Nor does any `const`.
 */
import {
  everyPart,
  isAbsence,
  type Literal,
  type Named,
  type Property,
  presentForms,
  propertiesOf,
  type Shape,
  UNKNOWN,
} from "../shapes/shape.js"

export type Struct = Shape & { kind: "object" }

export const isChoice = (shape: Shape): boolean => shape.kind === "union" || shape.tagName !== undefined

/** The object that a member stands for, if it stands for one and perhaps `null`. */
export const structOf = (member: Shape): Struct | undefined => {
  const [form, other] = presentForms(member)
  return form?.kind === "object" && !other ? form : undefined
}

export const membersIn = (choice: Shape): ReadonlyArray<Shape> =>
  choice.kind === "union" ? choice.members : [{ ...choice, tagName: undefined }]

/** The members of a choice, with those of each named choice in place of its name. One that is only nullable keeps them. */
export const allMembersIn = (choice: Shape): ReadonlyArray<Shape> => {
  const seen = new Set<Named>()
  const open = (member: Shape): ReadonlyArray<Shape> => {
    const inner = member.kind === "named" && member.named.shape()
    if (member.kind !== "named" || !inner || (inner.tagName === undefined && presentForms(inner).length < 2))
      return [member]
    if (seen.has(member.named)) return []
    seen.add(member.named)
    return membersIn(inner).flatMap(open)
  }
  const members = membersIn(choice)
  const isOnlyNullable = members.filter((member) => !isAbsence(member)).length < 2 && choice.tagName === undefined
  return isOnlyNullable ? members : members.flatMap(open)
}

/** The values that an object lists for a property, or `undefined` if it takes others or does not have it. */
export const valuesOf = ({ properties }: Struct, name: string): Array<Literal> | undefined => {
  const property = properties.get(name)
  const forms = presentForms(property?.shape ?? UNKNOWN)
  if (!forms.every((form) => form.kind === "literal")) return undefined
  const values = forms.flatMap((form) => form.values)
  return values.filter((value) => value !== null && !property?.except?.includes(String(value)))
}

/**
 * The names of the tags, the main one first. A tag is a discriminator, or a property that has one value in a member and
 * others in another. Failing those, it is an enum of which each member has its own values.
 */
export const tagNamesOf = (structs: ReadonlyArray<Struct>, stated: string | undefined): Array<string> => {
  const names = new Set(structs.flatMap((struct) => propertiesOf(struct, "reply").map(([name]) => name)))
  const found = [...names].flatMap((name) => {
    const lists = structs.flatMap((struct) => [valuesOf(struct, name) ?? []].filter(({ length }) => length > 0))
    const isStated = name === stated || (lists.length > 1 && structs.some((each) => each.properties.get(name)?.isTag))
    const isSingle = lists.some((own) => own.length === 1 && lists.some((other) => !other.includes(own[0] ?? null)))
    const isApart =
      lists.length > 1 && lists.length === structs.length && new Set(lists.flat()).size === lists.flat().length
    const rank = (name === stated ? 2 : Number(isStated)) * (structs.length + 1) + lists.length
    return lists.length > 0 && (isStated || isSingle || isApart) ? { name, rank, isSure: isStated || isSingle } : []
  })
  return found
    .sort((a, b) => b.rank - a.rank)
    .filter(({ isSure }, at) => isSure || at === 0)
    .map(({ name }) => name)
}

/** The tags of every union that is written inside these shapes. */
export const tagsIn = (shapes: ReadonlyArray<Shape>): Set<Property> => {
  const choices = shapes.flatMap((shape) => everyPart(shape, "reply")).filter(isChoice)
  return new Set(
    choices.flatMap((choice) => {
      const structs = allMembersIn(choice).flatMap((member) => structOf(member) ?? [])
      const names = tagNamesOf(structs, choice.tagName)
      return structs.flatMap((struct) =>
        names.flatMap((name) => (valuesOf(struct, name) && struct.properties.get(name)) ?? []),
      )
    }),
  )
}
