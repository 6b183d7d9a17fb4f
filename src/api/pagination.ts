/** How an endpoint says that it is paged. */
import { isFields, own } from "../wire/values/values.js"

interface Paths {
  /**
   * The dotted path to a page's items, such as `"found.rows"`. Default: the body is the array.
   *
   * Items are counted as they are decoded, so filter them in your loop and not in the schema. A page that leaves out
   * its list is an empty page.
   */
  readonly items?: string
  /** The dotted path to a flag that says whether more pages follow, such as `"has_more"`. Default: none. */
  readonly more?: string
}

interface WithParam extends Paths {
  /** The field of the query that selects a page. If only the request's body has such a field, it is sent there. */
  readonly param: string
}

/**
 * How an endpoint is paged.
 *
 * A link or a URL must be on the same origin, or on one in `allowedOrigins`. A wrong path would lose items, so a list
 * fails with `InvalidCall`, and names the path, in these cases:
 *
 * - The path is missing from the reply, and the reply's schema does not list it.
 * - No schema tells the reply's fields, `items` is missing, and the reply holds another list.
 * - `next` is missing while `more` is true.
 *
 * A list fails with `PageLoop` when the server comes back to a page. That page is not given twice. Pages that are
 * equal are given once the list has moved past them, up to ten in a row. The same cursor may give new pages, as a
 * scroll id does.
 */
export type Pagination =
  | (Paths & {
      /** Follows the `Link` header's `rel="next"`. */
      readonly by: "link"
    })
  | (WithParam & {
      /** Counts pages, or items, until a page is empty. */
      readonly by: "page" | "offset"
      /**
       * The number of the first page or item, which is sent unless the call gives another. Default: the first request has no
       * number, and is taken for page 1 or offset 0.
       */
      readonly first?: number
      readonly next?: undefined
    })
  | (WithParam & {
      /** Sends back a field of the body, or of the page's last item. */
      readonly by: "cursor" | "last"
      /** The dotted path to that field. */
      readonly next: string
    })
  | (Paths & {
      /** Follows a URL in the body, which is resolved against the page's. */
      readonly by: "url"
      /** The dotted path to that URL. */
      readonly next: string
    })

/** What each `by` takes, beside `items` and `more`. All but `first` are required. */
const FIELDS: Readonly<Record<string, ReadonlyArray<string>>> = {
  link: [],
  page: ["param", "first"],
  offset: ["param", "first"],
  cursor: ["param", "next"],
  last: ["param", "next"],
  url: ["next"],
}

/** Why a value is not a `Pagination`, if it is not. */
export const findMalformed = (value: unknown): string | undefined => {
  const { by, ...given } = isFields(value) ? value : { by: undefined }
  const fields = typeof by === "string" && own(FIELDS, by)
  if (!fields) return `pagination.by must be one of ${Object.keys(FIELDS).join(", ")}`
  for (const name of [...fields, ...Object.keys(given)]) {
    const field = own<unknown>(given, name)
    if (field === undefined && (name === "first" || !fields.includes(name))) continue
    if (![...fields, "items", "more"].includes(name)) return `pagination by ${by} has no option "${name}"`
    const [expected, fits] =
      name === "first"
        ? ["a whole number", Number.isSafeInteger(field) && Number(field) >= 0]
        : [
            name === "param" ? "a name" : "a name or a dotted path",
            typeof field === "string" && !field.split(".").includes(""),
          ]
    if (!fits) return `pagination.${name} must be ${expected}`
  }
  return undefined
}

/** The type at a dotted path. A key may have dots of its own, as `@odata.nextLink` has. */
type At<T, Path, Start extends string = ""> = T extends unknown
  ? `${Start}${Path & string}` extends infer Whole extends keyof T
    ? T[Whole]
    : Path extends `${infer Head}.${infer Rest}`
      ? `${Start}${Head}` extends infer Key extends keyof T
        ? At<T[Key], Rest>
        : At<T, Rest, `${Start}${Head}.`>
      : never
  : never

type Elements<List> = List extends ReadonlyArray<infer Item> ? Item : never

type ListIn<Body, Paged> = Paged extends { readonly items: infer Path } ? At<Body, Path> : Body

/** The items of a body under an endpoint's `pagination`. */
export type ItemIn<Body, Paged> = [Elements<ListIn<Body, Paged>>] extends [never]
  ? unknown
  : Elements<ListIn<Body, Paged>>
