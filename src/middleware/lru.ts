/** A map that forgets what was used longest ago, once its values weigh more than `limit`. */
export class LruMap<Value> {
  private readonly values = new Map<string, Value>()
  private weight = 0

  constructor(
    private readonly limit: number,
    private readonly weigh: (value: Value) => number = () => 1,
  ) {}

  get(key: string): Value | undefined {
    const value = this.values.get(key)
    if (value !== undefined) this.set(key, value)
    return value
  }

  set(key: string, value: Value): void {
    this.delete(key)
    if (this.weigh(value) > this.limit) return
    this.values.set(key, value)
    this.weight += this.weigh(value)
    while (this.weight > this.limit) this.delete(this.values.keys().next().value as string)
  }

  delete(key: string): void {
    const value = this.values.get(key)
    if (value !== undefined) this.weight -= this.weigh(value)
    this.values.delete(key)
  }
}
