/**
 * Finds work that workerd has abandoned. A request that has ended there runs nothing more, not even its timers or
 * finalizers, so another request must free what it held. Each holder renews a lease on a timer, and looks for leases
 * that are no longer renewed. That timer also keeps workerd from cancelling a request that only waits for another.
 * On other runtimes there are no leases.
 */
import { onWorkerd } from "../platform.js"

const RENEWAL_MILLIS = 100
const SILENCE_MILLIS = 400
/** A long computation silences every holder at once. So a silent one gets this long to renew, from when it is noticed. */
const GRACE_MILLIS = 200
/** The leases of one request fall silent up to a renewal apart. Waiting this much longer lets them expire together. */
const SPREAD_MILLIS = 150

interface Lease {
  renewed: number
  noticed: number | undefined
  readonly onExpiry: () => void
}

const leases = new Set<Lease>()
let lastCheck = 0

const expireSilent = (now: number): void => {
  if (Math.abs(now - lastCheck) < RENEWAL_MILLIS / 2) return
  lastCheck = now
  const silent = [...leases].filter((lease) => now - lease.renewed >= SILENCE_MILLIS)
  if (!silent.some((lease) => now - lease.renewed >= SILENCE_MILLIS + SPREAD_MILLIS)) return
  for (const lease of silent) {
    lease.noticed ??= now
    if (now - lease.noticed >= GRACE_MILLIS && leases.delete(lease)) lease.onExpiry()
  }
}

/** Has another request call `onExpiry` if this one ends first. Gives the function that ends the lease, if it has not expired. */
export const takeLease = (onExpiry: () => void): (() => boolean) | undefined => {
  if (!onWorkerd) return undefined
  const lease: Lease = { renewed: Date.now(), noticed: undefined, onExpiry }
  const renew = (): void => {
    lease.renewed = Date.now()
    lease.noticed = undefined
    expireSilent(lease.renewed)
  }
  try {
    const timer = setInterval(renew, RENEWAL_MILLIS)
    leases.add(lease)
    return () => {
      clearInterval(timer)
      return leases.delete(lease)
    }
  } catch {
    // At module scope, where workerd refuses timers, there is no request that could end.
    return undefined
  }
}
