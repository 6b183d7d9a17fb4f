import type { Operation } from "../operations/operations.js"
import { inferPagination, zeroBasedIn } from "./conventions.js"
import { extensionOf, readExtension } from "./extensions.js"

const INFERRED = "Its `pagination` is inferred from the usual names. To change that, give the operation `x-pagination`."

/** The operation with its `pagination`. An extension has the last word, even one that cannot be used. */
export const withPagination = (operation: Operation): Operation => {
  const extension = extensionOf(operation)
  const pagination = extension ? readExtension(operation, extension) : inferPagination(operation)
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
