/** The parts of HAR 1.2 that a recorder writes. The format lets a tool add fields that start with an underscore. */

export interface Pair {
  readonly name: string
  readonly value: string
}

interface Message {
  /** It is empty, since a transport does not tell. */
  readonly httpVersion: string
  readonly cookies: ReadonlyArray<Pair>
  readonly headers: ReadonlyArray<Pair>
  readonly headersSize: number
  readonly bodySize: number
}

export interface Content {
  /** The length in bytes after decompression and before redaction, or -1 if it is not known. */
  readonly size: number
  readonly mimeType: string
  readonly text?: string
  readonly encoding?: "base64"
  /** Why there is no `text`. */
  readonly comment?: string
}

export interface Entry {
  readonly startedDateTime: string
  readonly time: number
  readonly request: Message & {
    readonly method: string
    readonly url: string
    readonly queryString: ReadonlyArray<Pair>
    readonly postData?: Pick<Content, "mimeType" | "comment"> & { readonly text: string; readonly _encoding?: "base64" }
  }
  readonly response: Message & {
    /** It is 0 if no reply has arrived. */
    readonly status: number
    readonly statusText: string
    readonly content: Content
    readonly redirectURL: string
    /** The `reason` of an attempt that has failed. Chrome writes its own errors under this name. */
    readonly _error?: string
    /** The URL that answered, after redirects. */
    readonly _url?: string
  }
  readonly cache: object
  readonly timings: { readonly send: number; readonly wait: number; readonly receive: number }
}

/** A HAR 1.2 file, as data. */
export interface Recording {
  /** The attempts, in the order in which they began. */
  readonly log: {
    readonly version: string
    readonly creator: { readonly name: string; readonly version: string }
    readonly entries: ReadonlyArray<Entry>
  }
}
