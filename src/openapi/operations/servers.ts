/**
 * The URLs of a document's servers, with their variables at the defaults. Those of a fetched document are relative to
 * its URL, and default to its origin.
 */
import type { Node } from "../document/nodes.js"

const filled = (server: Node): string | undefined =>
  server
    .get("url")
    .text?.replace(/\{([^{}]+)\}/g, (text, name) => server.get("variables").get(name).get("default").text ?? text)

/** In Swagger 2.0, the default is the scheme that the document came by. */
const schemesOf = (document: Node): ReadonlyArray<unknown> => {
  const { value } = document.get("schemes")
  return Array.isArray(value) && value.length > 0 ? value : [document.file.url.protocol === "http:" ? "http" : "https"]
}

/** The URLs that a document, a path or an operation lists, with the defaults of their variables. */
export const serversOf = (holder: Node): Array<string> => {
  const [host, basePath = ""] = [holder.get("host").text, holder.get("basePath").text]
  if (host) return schemesOf(holder).map((scheme) => `${scheme}://${host}${basePath}`)
  if (basePath) return [basePath]
  return holder
    .get("servers")
    .items()
    .flatMap((server) => filled(server) ?? [])
}

// Converters from Swagger 2.0 repeat the document's server with each of an operation's schemes.
const withoutScheme = (url: string): string => url.replace(/^\w+:(?=\/\/)|\/+$/g, "")

/** Warns of an operation that none of the document's servers offers. */
export const checkServers = (document: Node, ...holders: ReadonlyArray<Node>): void => {
  const template = document.get("x-ms-parameterized-host")
  if (template.exists) template.warn("this host is left out of servers: fill it in, and pass it as baseUrl")
  const holder = holders.find((each) => each.get("servers").items().length > 0)
  const known = serversOf(document).map(withoutScheme)
  if (holder && !serversOf(holder).some((url) => known.includes(withoutScheme(url))))
    holder
      .get("servers")
      .warn("an endpoint has no server of its own: call this one through a service with that baseUrl")
}
