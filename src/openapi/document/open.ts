/** Opens a document and the files that it refers to, from the disk or from the document's origin. */
import { readFileSync } from "node:fs"
import { relative } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { Downloader, publicPartOf } from "./download.js"
import { type Files, Node } from "./nodes.js"
import { applyOverlay } from "./overlay.js"
import { Broken, parseFile } from "./parse.js"
import { Warnings } from "./warnings.js"

export interface Input {
  /** A path, or a URL to fetch. */
  readonly document: string | URL
  readonly headers: Headers
  /** Paths of overlays, in the order that they apply. */
  readonly overlays: ReadonlyArray<string>
}

class Sources implements Files {
  warnings = new Warnings()
  /** The URLs that were referred to, and have not been fetched yet. */
  readonly wanted = new Set<string>()
  private readonly roots = new Map<string, Node | Broken>()

  constructor(private readonly downloader: Downloader | undefined) {}

  open(address: string, referrer: Node): Node | undefined {
    if (address === "") return this.rootAt(referrer.file.url, referrer)
    if (!URL.canParse(address, referrer.file.url.href)) return undefined
    const url = new URL(address, referrer.file.url)
    if (!this.downloader) return /^([a-z][a-z\d+.-]*:|[/\\]{2})/i.test(address) ? undefined : this.rootAt(url, referrer)
    if (url.origin !== this.downloader.origin) return undefined
    if (this.roots.has(url.href)) return this.rootAt(url, referrer)
    this.wanted.add(url.href)
    return undefined
  }

  rootAt(url: URL, referrer?: Node): Node {
    const root = this.roots.get(url.href) ?? this.read(url)
    this.roots.set(url.href, root)
    if (root instanceof Node) return root
    if (referrer) referrer.fail(root.message)
    throw root
  }

  /** Under each URL that leads to the file. */
  replace(root: Node): void {
    for (const [href, old] of this.roots) if (old instanceof Node && old.file === root.file) this.roots.set(href, root)
  }

  async fetchWanted(): Promise<void> {
    for (const href of this.wanted) {
      const got = await this.downloader?.get(new URL(href))
      if (got instanceof Broken) this.roots.set(href, got)
      else if (got) {
        const root = this.roots.get(got.url.href) ?? this.parse(got.url, publicPartOf(got.url), () => got.bytes)
        this.roots.set(href, root).set(got.url.href, root)
      }
    }
    this.wanted.clear()
  }

  private read(url: URL): Node | Broken {
    // An encoded slash cannot be in the name of a file.
    if (/%2f/i.test(url.pathname)) return new Broken(`${url.pathname}: there is no such file`)
    return this.parse(url, relative(".", fileURLToPath(url)), () => readFileSync(url))
  }

  private parse(url: URL, name: string, bytes: () => Buffer): Node | Broken {
    try {
      const { document, lines } = parseFile(name, bytes())
      return new Node(document.toJS({ maxAliasCount: 10_000 }), { url, name, document, lines, sources: this }, [])
    } catch (thrown) {
      if (thrown instanceof Broken) return thrown
      const { code, message } = Object(thrown)
      return new Broken(`${name}: ${code === "ENOENT" ? "there is no such file" : message}`)
    }
  }
}

/**
 * Gives `use` the document, with its overlays applied. Only `use` knows which references matter, so it runs again
 * whenever it has met files that had yet to be fetched.
 */
export const withDocument = async <Result>(
  { document: location, headers, overlays }: Input,
  use: (document: Node) => Result,
): Promise<{ readonly result: Result; readonly warnings: ReadonlyArray<string> }> => {
  const isRemote = location instanceof URL
  const sources = new Sources(isRemote ? new Downloader(location, headers) : undefined)
  if (isRemote) sources.wanted.add(location.href)
  await sources.fetchWanted()
  const original = sources.rootAt(isRemote ? location : pathToFileURL(location))
  const document = overlays.map((path) => sources.rootAt(pathToFileURL(path))).reduce(applyOverlay, original)
  const ofOverlays = sources.warnings.lines()

  for (;;) {
    sources.replace(document)
    sources.warnings = new Warnings()
    try {
      const result = use(document)
      if (sources.wanted.size === 0) return { result, warnings: [...ofOverlays, ...sources.warnings.lines()] }
    } catch (thrown) {
      if (sources.wanted.size === 0) throw thrown
    }
    await sources.fetchWanted()
  }
}
