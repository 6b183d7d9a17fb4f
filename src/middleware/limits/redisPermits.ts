/** Permits in Redis: sorted sets of ids, each scored by the time when it was taken or last renewed. */
import type { Redis } from "ioredis"

export type Client = Pick<Redis, "eval" | "evalsha" | "get" | "set" | "zrem" | "pttl">

// Each script has one key, so that it also runs on a cluster. Its arguments begin with the lifetime and the time.
const TAKE = `
redis.call("zremrangebyscore", KEYS[1], "-inf", ARGV[2] - ARGV[1])
if redis.call("zcard", KEYS[1]) >= tonumber(ARGV[3]) then return 0 end
redis.call("zadd", KEYS[1], ARGV[2], ARGV[4])
redis.call("pexpire", KEYS[1], ARGV[1])
return 1`

const RENEW = `
for index = 3, #ARGV do redis.call("zadd", KEYS[1], ARGV[2], ARGV[index]) end
redis.call("pexpire", KEYS[1], ARGV[1])`

/** Stands for `Infinity`, which Redis does not take. About 35 years. */
const LONGEST_LIFETIME = 2 ** 40

const ignore = (): void => {}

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

  /** Takes a permit if one is free. */
  async take(id: string): Promise<boolean> {
    if (this.unlimited) return true
    // With `stringNumbers`, ioredis gives numbers as text.
    return Number(await this.client.eval(TAKE, 1, this.key, this.lifetime, Date.now(), this.limit, id)) === 1
  }

  /** Starts the lifetime of these permits again, and puts back those that Redis has lost. */
  renew(ids: ReadonlyArray<string>): void {
    if (!this.unlimited && ids.length > 0)
      this.client.eval(RENEW, 1, this.key, this.lifetime, Date.now(), ...ids).catch(ignore)
  }

  release(id: string): void {
    if (!this.unlimited) this.client.zrem(this.key, id).catch(ignore)
  }
}
