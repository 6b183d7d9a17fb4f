/** Permits in Redis: sorted sets of ids, each scored by the time when it was taken or last renewed. */
import type { Redis } from "ioredis"

export type Client = Pick<Redis, "eval" | "evalsha" | "get" | "set" | "zrem" | "pttl">

// Each script has one key, so that it also runs on a cluster. Its arguments begin with the lifetime and the time.
// `TAKE` may run twice for one id, since ioredis sends a command again when its answer was lost.
const TAKE = `
redis.call("zremrangebyscore", KEYS[1], "-inf", ARGV[2] - ARGV[1])
if redis.call("zscore", KEYS[1], ARGV[4]) then return 1 end
if ARGV[5] ~= "" and not redis.call("zscore", KEYS[1], ARGV[5]) then return -1 end
if redis.call("zcard", KEYS[1]) >= tonumber(ARGV[3]) then return 0 end
redis.call("zadd", KEYS[1], ARGV[2], ARGV[4])
redis.call("pexpire", KEYS[1], ARGV[1])
return 1`

const RENEW = `
for index = 3, #ARGV do redis.call("zadd", KEYS[1], ARGV[2], ARGV[index]) end
redis.call("pexpire", KEYS[1], ARGV[1])`

/** Stands for `Infinity`, which Redis does not take. About 35 years. */
const LONGEST_LIFETIME = 2 ** 40

// A function takes only so many arguments.
const BATCH = 10_000

const inBatches = (ids: ReadonlyArray<string>, send: (batch: Array<string>) => Promise<unknown>): Promise<unknown> =>
  Promise.all(
    Array.from({ length: Math.ceil(ids.length / BATCH) }, (_, at) => send(ids.slice(at * BATCH, (at + 1) * BATCH))),
  )

/** At most `limit` permits under one key. One that is not renewed or released expires after `lifetime`. */
export class RedisPermits {
  private readonly lifetime: number
  private readonly unlimited: boolean

  constructor(
    private readonly client: Client,
    private readonly key: string,
    private readonly limit: number,
    lifetime: number,
  ) {
    this.lifetime = Math.ceil(Math.min(lifetime, LONGEST_LIFETIME))
    this.unlimited = !Number.isFinite(limit)
  }

  /** Takes a permit if one is free. Takes none if Redis has lost the `expected` one, since its count is then too low. */
  async take(id: string, expected = ""): Promise<"taken" | "full" | "lost"> {
    if (this.unlimited) return "taken"
    // With `stringNumbers`, ioredis gives numbers as text.
    const result = Number(
      await this.client.eval(TAKE, 1, this.key, this.lifetime, Date.now(), this.limit, id, expected),
    )
    return result === 1 ? "taken" : result === 0 ? "full" : "lost"
  }

  /** Starts the lifetime of these permits again, and puts back those that Redis has lost. */
  async renew(ids: ReadonlyArray<string>): Promise<void> {
    if (this.unlimited) return
    await inBatches(ids, (batch) => this.client.eval(RENEW, 1, this.key, this.lifetime, Date.now(), ...batch))
  }

  async release(ids: ReadonlyArray<string>): Promise<void> {
    if (!this.unlimited) await inBatches(ids, (batch) => this.client.zrem(this.key, ...batch))
  }
}
