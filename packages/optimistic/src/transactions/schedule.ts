import type { Entry } from './entry.js'
import { Footprint } from './footprint.js'
import { isUnaccepted } from './record.js'

const MAX_IN_FLIGHT = 6

interface Situation {
  /** The open transactions, in the order written. */
  queue: Iterable<Entry>
  /** Those with a request in flight, in any tab. */
  inFlight: Entry[]
  /** Whether any in the queue has the order `'row'`. If none has, only the first can be ready. */
  hasRowOrder: boolean
  /** A parked transaction steps aside: it holds up only those that depend on it. */
  isParked(entry: Entry): boolean
}

/** The transactions whose turn it is (rule S2). */
export function findReady({ queue, inFlight, hasRowOrder, isParked }: Situation): Entry[] {
  const ready: Entry[] = []
  const [parked, ahead] = [new Footprint(), new Footprint()]
  let isFirstInLine = !inFlight.some(({ record }) => record.order === 'global')

  for (const entry of queue) {
    const { record } = entry
    const isFlying = inFlight.includes(entry)
    const stepsAside = !isFlying && (isParked(entry) || parked.blocks(record))
    const footprint = stepsAside ? parked : ahead
    for (const op of record.ops) if (op.unresolved) footprint.add(op)
    if (!isUnaccepted(record)) continue

    if (!stepsAside) {
      if (inFlight.length + ready.length >= MAX_IN_FLIGHT) break
      const isWaiting = isFlying || entry.cancelWait || ahead.blocks(record)
      if (!isWaiting && (isFirstInLine || record.order === 'row')) ready.push(entry)
      isFirstInLine = false
      if (!hasRowOrder) break
    }
    for (const op of record.ops.slice(record.done)) footprint.add(op)
  }
  return ready
}
