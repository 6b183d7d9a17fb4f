const PHRASES: Readonly<Record<number, string>> = {
  200: "OK",
  201: "Created",
  202: "Accepted",
  204: "No Content",
  206: "Partial Content",
  301: "Moved Permanently",
  302: "Found",
  303: "See Other",
  304: "Not Modified",
  307: "Temporary Redirect",
  308: "Permanent Redirect",
  400: "Bad Request",
  401: "Unauthorized",
  402: "Payment Required",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  406: "Not Acceptable",
  408: "Request Timeout",
  409: "Conflict",
  410: "Gone",
  412: "Precondition Failed",
  413: "Content Too Large",
  415: "Unsupported Media Type",
  422: "Unprocessable Content",
  429: "Too Many Requests",
  500: "Internal Server Error",
  501: "Not Implemented",
  502: "Bad Gateway",
  503: "Service Unavailable",
  504: "Gateway Timeout",
}

/** The usual phrase of a status, for HTTP/2 and for clients that do not pass on the server's own. */
export const statusPhrase = (status: number): string => PHRASES[status] ?? ""

export const isSuccess = (status: number): boolean => status >= 200 && status < 300

export const isBodyless = (status: number): boolean => status === 204 || status === 205 || status === 304

/** The keys under which a reply may be described, the most exact first: its status, its range, and the default. */
export const keysFor = (status: number): Array<number | string> => [status, `${Math.floor(status / 100)}XX`, "default"]
