/** Which runtime this is. There is no standard way to ask, so each is known by a global of its own. */

/** The runtime of Cloudflare Workers. */
export const onWorkerd: boolean = "WebSocketPair" in globalThis

const onServer = (): boolean => {
  const process: { readonly versions?: object; readonly type?: string } | undefined = globalThis.process
  // Electron's pages have Node's `process` and a browser's `fetch`.
  const isPage = process?.type === "renderer" || process?.type === "worker"
  return onWorkerd || "Deno" in globalThis || ("node" in (process?.versions ?? {}) && !isPage)
}

/** A page or its worker. A server is none, even where a DOM library has given it a `document`. */
export const inBrowser = (): boolean => ("document" in globalThis || "importScripts" in globalThis) && !onServer()
