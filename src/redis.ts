/** Rate and concurrency limits that many processes share. */
export * as RedisLimit from "./middleware/limits/redis/RedisLimit.js"
