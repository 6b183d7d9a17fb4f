/** An `HttpClient` that answers from typed handlers, for tests. */
export * as TestClient from "./testing/TestClient.js"
