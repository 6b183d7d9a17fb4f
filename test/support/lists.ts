/** A server's side of each kind of `pagination`. */
import { answer } from "./server.js"

const numberIn = ({ query }, name, fallback = 0) => Number(query.get(name) ?? fallback)

/** For each `by`: the endpoint's `pagination`, and a handler that serves `rows` in pages of `size`. */
export const LISTS = {
  link: {
    pagination: { by: "link" },
    serve: (rows, size) => (request) => {
      const end = numberIn(request, "at") + size
      return answer(200, rows.slice(end - size, end), end < rows.length ? { link: `<?at=${end}>; rel=next` } : {})
    },
  },
  page: {
    pagination: { by: "page", param: "page", first: 0, items: "content" },
    serve: (rows, size) => (request) => ({ content: rows.slice(numberIn(request, "page") * size).slice(0, size) }),
  },
  offset: {
    pagination: { by: "offset", param: "offset", items: "found.rows" },
    serve: (rows, size) => (request) => ({ found: { rows: rows.slice(numberIn(request, "offset")).slice(0, size) } }),
  },
  cursor: {
    pagination: { by: "cursor", param: "pageToken", next: "nextPageToken", items: "things" },
    serve: (rows, size) => (request) => {
      const end = Number(atob(request.query.get("pageToken") ?? "")) + size
      const things = rows.slice(end - size, end)
      return { ...(things.length > 0 && { things }), ...(end < rows.length && { nextPageToken: btoa(end) }) }
    },
  },
  last: {
    pagination: { by: "last", param: "starting_after", next: "id", items: "data", more: "has_more" },
    serve: (rows, size) => (request) => {
      const start = rows.findIndex(({ id }) => id === request.query.get("starting_after")) + 1
      return { data: rows.slice(start, start + size), has_more: start + size < rows.length }
    },
  },
  url: {
    pagination: { by: "url", next: "@odata.nextLink", items: "value" },
    serve: (rows, size) => (request) => {
      const end = numberIn(request, "skip") + size
      return { value: rows.slice(end - size, end), "@odata.nextLink": end < rows.length ? `rows?skip=${end}` : null }
    },
  },
}

export const rowsOf = (count) => Array.from({ length: count }, (_, index) => ({ id: `row ${index}&é` }))
