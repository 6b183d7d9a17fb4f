/** Which proxy a request goes through. */
import { BlockList, isIP } from "node:net"
import { bareHost, basicCredentials, portOf, userOf } from "../../wire/urls/url.js"

export interface ProxyServer {
  /** Without its user and password. */
  readonly url: URL
  readonly authorization: string | undefined
}

export type ProxyFor = (origin: URL) => ProxyServer | undefined

/** Its messages never quote the URL, which may hold a password. */
const parseProxy = (name: string, text: string): ProxyServer => {
  if (!/^https?:/i.test(text) || !URL.canParse(text)) throw new TypeError(`${name} must be an http or https URL`)
  const user = userOf(new URL(text))
  const authorization = user && basicCredentials(user)
  if (user && !authorization) throw new TypeError(`The user or password of ${name} holds a control character`)
  return { url: new URL(new URL(text).origin), authorization }
}

const isInSubnet = (address: string, subnet: string): boolean => {
  const [network = "", bits] = subnet.split("/")
  const version = isIP(network)
  const prefix = Number(bits ?? (version === 4 ? 32 : 128))
  if (
    version === 0 ||
    isIP(address) !== version ||
    !(Number.isInteger(prefix) && prefix >= 0 && prefix <= (version === 4 ? 32 : 128))
  )
    return false
  const list = new BlockList()
  list.addSubnet(network, prefix, version === 4 ? "ipv4" : "ipv6")
  return list.check(address, version === 4 ? "ipv4" : "ipv6")
}

/** An entry of `NO_PROXY` is `*`, a domain with its subdomains, an address or a subnet. It may have a port. */
const excludes = (entry: string, origin: URL): boolean => {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(entry) ?? []
  const name = (bracketed ?? plain ?? entry).replace(/^\*?\.|\.$/g, "")
  const host = bareHost(origin).replace(/\.$/, "")
  if (port && port !== portOf(origin)) return false
  return name === "*" || (isIP(host) ? isInSubnet(host, name) : host === name || host.endsWith(`.${name}`))
}

/** The lower-case name comes first, as in curl. */
const variable = (name: string): string => (process.env[name.toLowerCase()] || process.env[name] || "").trim()

const fromEnvironment = (): ProxyFor => {
  const [http, https] = ["HTTP_PROXY", "HTTPS_PROXY"].map((name) => {
    const text = variable(name)
    return text === "" ? undefined : parseProxy(name, text.includes("://") ? text : `http://${text}`)
  })
  const direct = variable("NO_PROXY")
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
  return (origin) =>
    direct.some((entry) => excludes(entry, origin)) ? undefined : origin.protocol === "https:" ? https : http
}

export const readProxyOption = (option: string | URL | undefined): ProxyFor => {
  if (option === "env") return fromEnvironment()
  const proxy = option === undefined ? undefined : parseProxy("proxy", String(option))
  return () => proxy
}
