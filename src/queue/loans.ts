/**
 * A call may get its permit while its `updateRequest` hook is still running. That hook may await a call that the hook of
 * a waiting call has started, as when both share one promise of a token. The inner call would then wait for ever. So a
 * permit that is not in use yet is lent to an inner task that waits.
 */
import type { LineNode } from "./line.js"

/** How often a queue looks for a loan while an inner task waits. */
export const SEARCH_MILLIS = 50

/** A loan to a later task changes the order of calls, so it is made only after a second. */
const SEARCHES_BEFORE_LATER = 20

export interface LoanNode extends LineNode {
  /** How many tasks share it. */
  tasks: number
  /** Whether its first task has used the permit, or never will. */
  isUsed: boolean
  /** How many searches have found its permit unused. */
  searches: number
}

/** Of all nodes in order, the one that should lend its permit to an inner task of `waiting`. */
export const findLender = <Node extends LoanNode>(nodes: ReadonlyArray<Node>, waiting: Node): Node | undefined => {
  const place = nodes.indexOf(waiting)
  return nodes.find(
    (node, index) =>
      node.state === "running" &&
      node.tasks === 1 &&
      !node.isUsed &&
      (index > place || ++node.searches > SEARCHES_BEFORE_LATER),
  )
}
