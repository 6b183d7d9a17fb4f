import { REQUEST_OPTIONS } from "../call/requestOptions.js"
import type { Extensions } from "../pipeline/context.js"
import type { PipelineOptions } from "../pipeline/pipeline.js"
import { REPLY_OPTIONS } from "../response/processor.js"
import { BOOLEAN, type Kinds, OBJECT, POSITIVE_DURATION } from "../settings.js"

/** The options of a service, other than its hooks and middleware. */
export interface ServiceOptions extends PipelineOptions {}

export const SERVICE_OPTIONS: Kinds<ServiceOptions & Extensions> = {
  ...REQUEST_OPTIONS,
  ...REPLY_OPTIONS,
  queue: ["an object, such as { concurrency: 8 }", OBJECT[1]],
  secure: BOOLEAN,
  shutdownTimeout: POSITIVE_DURATION,
  hooks: OBJECT,
  middleware: undefined,
}
