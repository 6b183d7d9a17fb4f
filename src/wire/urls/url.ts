export interface User {
  readonly username: string
  readonly password: string
}

/** A base URL taken apart once. A relative one has no origin. */
export interface Base {
  readonly origin: string | undefined
  /** Everything before the query. */
  readonly prefix: string
  readonly query: string
  /** A user and password in the URL. They are sent as a header, since `fetch` refuses them in a URL. */
  readonly user: User | undefined
}

export const isAbsolute = (url: string): boolean => /^[a-z][a-z\d+.-]*:\/\//i.test(url)

/** Resolves an `http:` or `https:` URL against `base`, or in a browser against the page. */
export const resolveUrl = (url: string, base: string | undefined = globalThis.location?.href): URL | undefined => {
  try {
    const parsed = new URL(url, base)
    return parsed.protocol === "http:" || parsed.protocol === "https:" ? parsed : undefined
  } catch {
    return undefined
  }
}

/** Stands in for the origin of a relative URL outside a browser, which only the transport can resolve. */
const NO_ORIGIN = "http://relative.invalid"

/** `resolveUrl` for the URL of a request, which may be relative. */
export const locate = (url: string, base: string = globalThis.location?.href ?? NO_ORIGIN): URL | undefined =>
  resolveUrl(url, base)

/** A URL from `locate` without its user and fragment, and relative again if it was. */
export const addressIn = ({ origin, pathname, search }: URL): string =>
  origin === NO_ORIGIN ? pathname.replace(/^\/+/, "/") + search : origin + pathname + search

/** The host name, without the brackets of an IPv6 address. */
export const bareHost = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, "")

export const portOf = ({ port, protocol }: URL): string => port || (protocol === "https:" ? "443" : "80")

export const splitQuery = (url: string): [path: string, query: string] => {
  const mark = url.indexOf("?")
  return mark < 0 ? [url, ""] : [url.slice(0, mark), url.slice(mark + 1)]
}

/** The origin that an endpoint's path names, if any, and the rest, which starts with one slash. */
export const splitOrigin = (path: string): [origin: string | undefined, rest: string] => {
  const [start = "", origin] = /^([a-z][a-z\d+.-]*:\/\/[^/?#]*)?\/*/i.exec(path) ?? []
  return [origin, `/${path.slice(start.length)}`]
}

export const pairsIn = (url: string): URLSearchParams => new URLSearchParams(splitQuery(url)[1])

export const appendQuery = (url: string, query: string): string =>
  query === "" ? url : `${url}${url.includes("?") ? "&" : "?"}${query}`

/** Header bytes arrive as Latin-1, and servers write URLs in them as UTF-8. */
export const escapeHighBytes = (url: string): string =>
  url.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)

/** Text as a header carries it: its UTF-8 bytes, each as one character. */
export const toByteString = (text: string): string =>
  Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("")

/** The value of an `Authorization` header, or `undefined` for a control character, which RFC 7617 forbids. */
export const basicCredentials = ({ username, password }: User): string | undefined =>
  /[^ -~\x80-\uffff]/.test(username + password) ? undefined : `Basic ${btoa(toByteString(`${username}:${password}`))}`

const percentDecode = (text: string): string =>
  new URLSearchParams(`_=${text.replace(/[+&]/g, encodeURIComponent)}`).get("_") ?? text

export const userOf = ({ username, password }: URL): User | undefined =>
  username || password ? { username: percentDecode(username), password: percentDecode(password) } : undefined

/** Gives `undefined` for what can never be a base, such as `localhost:3000` or `ftp://host`. */
export const parseBase = (baseUrl: string): Base | undefined => {
  if (!/^[^/?]*:/.test(baseUrl)) {
    const [prefix, query] = splitQuery(baseUrl.replace(/#.*/s, ""))
    return { origin: undefined, prefix, query, user: undefined }
  }
  const url = resolveUrl(baseUrl)
  if (!url) return undefined
  return { origin: url.origin, prefix: url.origin + url.pathname, query: url.search.slice(1), user: userOf(url) }
}

/** Puts one slash between the base and the path, and keeps the queries of both. */
export const joinUrl = ({ prefix, query }: Base, pathAndQuery: string): string => {
  const [path, ownQuery] = splitQuery(pathAndQuery)
  const stem = prefix.endsWith("/") ? prefix.replace(/\/+$/, "") : prefix
  const joined = path === "" ? prefix : /^\/[^/\\]/.test(path) ? stem + path : `${stem}/${path.replace(/^[/\\]+/, "")}`
  return appendQuery(appendQuery(joined, query), ownQuery)
}

/** The pairs of `query` whose names `url` does not have yet. */
export const missingPairs = (url: string, query: string): string => {
  const present = pairsIn(url)
  return query
    .split("&")
    .filter((pair) => !present.has(new URLSearchParams(pair).keys().next().value ?? ""))
    .join("&")
}

/** A URL fit for a log. Any query value may be a key, so none is kept. */
export const redactUrl = (url: string): string => {
  const [path, query] = splitQuery(url.replace(/#.*/s, ""))
  const names = query
    .split("&")
    .map((pair) => pair.replace(/=.*|^[^=]+$/s, pair.includes("=") ? "=REDACTED" : "REDACTED"))
  return appendQuery(path.replace(/\/\/[^/]*@/, "//"), names.join("&"))
}
