/** The class that a generated SDK extends. */
import type * as Api from "../../api/Api.js"
import { auth as signWith } from "../../middleware/auth/auth.js"
import type { Credentials, SecuritySchemes } from "../../middleware/auth/schemes.js"
import { type RetryOptions, retry as retryWith } from "../../middleware/limits/retry.js"
import type { ClientOptions } from "../../service/clientOptions.js"
import type * as PromiseClient from "../../service/PromiseClient.js"
import { clientOver } from "../../service/promiseMethods.js"
import { PromiseRunner } from "../../service/promiseRunner.js"
import { methodOf } from "./calls.js"
import type { Operation } from "./inputs.js"
import { usualMessage } from "./usualMessage.js"

/** Options of an SDK: those of a client, with `auth` and `retry`. */
export interface Options<A extends Api.Any = Api.Any, Schemes extends SecuritySchemes = SecuritySchemes>
  extends PromiseClient.Options<A> {
  /**
   * Credentials, by the names of the document's security schemes. Each call carries those that its operation asks for.
   * Default: none are sent.
   *
   * @example
   * auth: { member: token }
   */
  readonly auth?: Credentials<Schemes, A> | undefined
  /** The options of `Middleware.retry`, or `false` for no retries. Default: up to 3, of calls that are safe to repeat. */
  readonly retry?: RetryOptions | false | undefined
}

/** What a generated module says of its API. */
interface Description<A> {
  readonly api: A
  readonly securitySchemes: SecuritySchemes
  readonly servers: ReadonlyArray<string>
  readonly userAgent: string
  /** Each `Operation` by the name of its method, with a further level for each tag. */
  readonly methods: object
}

const isOperation = (member: object): member is Operation => Array.isArray(member)

const membersOf = (api: Api.Any, runner: PromiseRunner, methods: object): object =>
  Object.fromEntries(
    Object.entries(methods).map(([name, member]) => [
      name,
      isOperation(member) ? methodOf(api, runner, member) : membersOf(api, runner, member),
    ]),
  )

/** There a `user-agent` would force a CORS preflight. A web worker has no `document`. */
const isBrowser = (): boolean => "document" in globalThis || /^Mozilla\//.test(globalThis.navigator?.userAgent ?? "")

const defaultsOf = (described: Description<Api.Any>, { auth, retry }: Options): ClientOptions => ({
  baseUrl: described.servers[0],
  defaultHeaders: isBrowser() ? {} : { "user-agent": described.userAgent },
  errorMessage: usualMessage,
  // Many documents define their schemes, and never say which operations need them.
  secure: Boolean(auth) && Object.values(described.api.endpoints).every(({ security }) => !security?.length),
  middleware: [
    ...(retry === false ? [] : [retryWith(retry ?? {})]),
    ...(auth ? [signWith(described.securitySchemes, auth)] : []),
  ],
})

/**
 * The base of a generated SDK. It gives each instance its methods.
 *
 * The methods are properties of the instance. So a subclass can add methods, but cannot override one.
 */
export class Base<A extends Api.Any> {
  /** The client behind the methods. It has the queue, `paginate`, `extend` and `dispose`. */
  readonly client: PromiseClient.PromiseClient<A>

  constructor(described: Description<A>, options: Options<A> = {}) {
    if (typeof options !== "object" || options === null) throw new TypeError("An SDK takes an object of options")
    const { auth: _auth, retry: _retry, ...given } = options
    const { api, methods } = described
    const runner = new PromiseRunner(api, given, undefined, defaultsOf(described, options as Options))
    // Here the untyped pipeline meets the typed surface: the API's schemas check at run time what its type promises.
    this.client = clientOver(api, runner) as PromiseClient.PromiseClient<A>
    Object.assign(this, membersOf(api, runner, methods))
  }
}
