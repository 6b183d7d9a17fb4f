/** Fakes that fit an API's schemas, for tests and for work with no backend. */
export * as Fake from "./integrations/fake/Fake.js"
