/**
 * Fetches a document and the files that it refers to. No message holds a header, a password or a query.
 *
 * A user and password in the URL are sent as basic auth. None of them reaches the module. A local document fetches
 * nothing.
 */
import { STATUS_CODES } from "node:http"
import { percentDecode } from "../../wire/urls/matching.js"
import { Broken } from "./parse.js"

// Both limits are for all files together, so that endless references end too.
const MAX_SECONDS = 60
const MAX_MEGABYTES = 100
const MAX_REDIRECTS = 10

const ACCEPT = "application/json, application/yaml, */*;q=0.5"

export interface Downloaded {
  /** Where the redirects ended. */
  readonly url: URL
  readonly bytes: Buffer
}

/** A URL without the parts that may be secret. */
export const publicPartOf = ({ protocol, host, pathname }: URL): string => `${protocol}//${host}${pathname}`

const describeStatus = (status: number, hasHeaders: boolean): string => {
  const answer = `the server answered ${status} ${STATUS_CODES[status] ?? ""}`.trimEnd()
  if (status !== 401 && status !== 403) return answer
  return `${answer}. ${hasHeaders ? "Check the credentials" : 'Give credentials with --header "name: value"'}`
}

const describeFailure = (thrown: unknown): string => {
  if (thrown instanceof Broken) return thrown.message
  const { name, cause } = Object(thrown)
  if (name === "TimeoutError") return `the download did not finish within ${MAX_SECONDS} seconds`
  return `the download failed (${cause?.code ?? cause?.message ?? name})`
}

// The content type does not tell: some servers label JSON as HTML.
const isHtml = (bytes: Buffer): boolean =>
  /^\s*<(!doctype html|!--|html|head|body|meta|script)/i.test(bytes.toString("utf8", 0, 1024))

export class Downloader {
  readonly origin: string
  private readonly headers: Headers
  private millisLeft = MAX_SECONDS * 1000
  private bytesLeft = MAX_MEGABYTES * 1e6

  /** A user and password in the URL become basic authentication, unless a header gives other credentials. */
  constructor({ origin, username, password }: URL, headers: Headers) {
    this.origin = origin
    this.headers = new Headers(headers)
    if ((username || password) && !headers.has("authorization")) {
      const credentials = Buffer.from(percentDecode(`${username}:${password}`)).toString("base64")
      this.headers.set("authorization", `Basic ${credentials}`)
    }
  }

  /** Gives the file, or why there is none. */
  async get(address: URL): Promise<Downloaded | Broken> {
    const started = Date.now()
    try {
      const { url, response } = await this.follow(address, AbortSignal.timeout(Math.max(this.millisLeft, 0)))
      const bytes = await this.read(response)
      if (bytes.length === 0) throw new Broken("the reply is empty")
      if (isHtml(bytes))
        throw new Broken(
          "the reply is an HTML page, such as a login or Swagger UI. Give the URL of the JSON or YAML, and any credential with --header",
        )
      return { url, bytes }
    } catch (thrown) {
      return new Broken(`${publicPartOf(address)}: ${describeFailure(thrown)}`)
    } finally {
      this.millisLeft -= Date.now() - started
    }
  }

  private async follow(address: URL, signal: AbortSignal): Promise<{ url: URL; response: Response }> {
    const given = Object.fromEntries(this.headers)
    let url = address
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      if (url.origin !== this.origin)
        throw new Broken(
          `it redirects to another origin, ${publicPartOf(url)}. If the document is there, give that URL`,
        )
      url = new URL(publicPartOf(url) + url.search)
      const response = await fetch(url, { headers: { accept: ACCEPT, ...given }, redirect: "manual", signal })
      if (response.ok) return { url, response }
      await response.body?.cancel()
      const location = response.status < 400 && response.headers.get("location")
      if (!location) throw new Broken(describeStatus(response.status, Object.keys(given).length > 0))
      if (!URL.canParse(location, url.href)) throw new Broken("it redirects to something that is not a URL")
      url = new URL(location, url)
    }
    throw new Broken(`it redirects more than ${MAX_REDIRECTS} times`)
  }

  private async read({ body }: Response): Promise<Buffer> {
    const chunks: Array<Uint8Array> = []
    const write = (chunk: Uint8Array): void => {
      this.bytesLeft -= chunk.length
      if (this.bytesLeft < 0) throw new Broken(`the download is larger than ${MAX_MEGABYTES} MB`)
      chunks.push(chunk)
    }
    await body?.pipeTo(new WritableStream({ write }))
    return Buffer.concat(chunks)
  }
}
