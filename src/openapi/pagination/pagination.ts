import type { Pagination } from "../../api/pagination.js"
import { type Flags, isDateTime } from "../flags/adapter.js"
import type { Operation } from "../operations/operations.js"
import { presentForms } from "../shapes/shape.js"
import { inferPagination, zeroBasedIn } from "./conventions.js"
import { extensionOf, readExtension } from "./extensions.js"
import { itemOf, pageOf, shapeAt } from "./pageFields.js"

const INFERRED = "Its `pagination` is inferred from the usual names. To change that, give the operation `x-pagination`."

/** A cursor that is cut to milliseconds could repeat items, or skip them. */
const hasDateCursor = (operation: Operation, pagination: Pagination): boolean => {
  if (pagination.by !== "cursor" && pagination.by !== "last") return false
  const page = pageOf(operation)
  const holder = pagination.by === "last" ? itemOf(shapeAt(page, pagination.items)) : page
  return presentForms(shapeAt(holder, pagination.next)).some(isDateTime)
}

/** The operation with its `pagination`. An extension has the last word, even one that cannot be used. */
export const withPagination = (operation: Operation, flags: Flags): Operation => {
  const extension = extensionOf(operation)
  const pagination = extension ? readExtension(operation, extension) : inferPagination(operation)
  if (pagination && flags.dates && hasDateCursor(operation, pagination))
    operation.node.warn(
      "its cursor is a date-time, which --dates cuts to milliseconds. If it has more digits, remove its format",
    )
  const isInferred = pagination && !extension
  const words = operation.doc?.replace(/@deprecated$/, "")
  return {
    ...operation,
    pagination,
    // `Pagination.page()` needs to know that too.
    zeroBased: pagination?.by === "page" ? undefined : zeroBasedIn(operation),
    doc: isInferred
      ? [words?.trim(), INFERRED, words !== operation.doc && "@deprecated"].filter(Boolean).join("\n\n")
      : operation.doc,
  }
}
