import { checkServiceOptions, REQUEST_OPTIONS } from "../call/requestOptions.js"
import type { Extensions } from "../pipeline/context.js"
import type { PipelineOptions } from "../pipeline/pipeline.js"
import { findBadExtension } from "../pipeline/steps.js"
import { REPLY_OPTIONS } from "../response/processor.js"
import { BOOLEAN, type Kind, type Kinds, OBJECT, POSITIVE_DURATION } from "../settings.js"

/** The options of a service, other than its hooks and middleware. */
export interface ServiceOptions extends PipelineOptions {}

const SERVICE_OPTIONS: Kinds<ServiceOptions & Extensions> = {
  ...REQUEST_OPTIONS,
  ...REPLY_OPTIONS,
  queue: ["an object, such as { concurrency: 8 }", OBJECT[1]],
  secure: BOOLEAN,
  shutdownTimeout: POSITIVE_DURATION,
  hooks: OBJECT,
  middleware: undefined,
}

/** Throws for a wrong option of a service, or for one of a client that has `more` of them. */
export const checkService = (
  owner: string,
  options: ServiceOptions & Extensions,
  more?: Record<string, Kind>,
): void => {
  checkServiceOptions(owner, options, { ...SERVICE_OPTIONS, ...more })
  const problem = findBadExtension(options)
  if (problem) throw new TypeError(problem)
}
