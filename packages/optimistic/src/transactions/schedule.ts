import { MultiMap } from '../multi-map.js'
import { dependenciesOf } from './dependencies.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import type { Plan } from './plan.js'
import { Queue } from './queue.js'
import { isOpen, isUnaccepted } from './record.js'
import { nextRequest } from './request.js'

const MAX_IN_FLIGHT = 6

/**
 * Finds the transactions whose turn it is (rule S2). One that is delayed, or depends on another, sleeps until
 * it or that other changes, so the search never walks a long queue that cannot move.
 */
export class Schedule {
  #awake = new Queue()
  #sleepersOn = new MultiMap<Entry, Entry>()
  #inRowOrder = new Set<Entry>()
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  /** Something about the entry has changed. */
  notice(entry: Entry): void {
    const isLive = isUnaccepted(entry.record)
    this.#awake.toggle(entry, isLive)
    if (entry.record.order === 'row') this.#inRowOrder[isLive ? 'add' : 'delete'](entry)
    for (const sleeper of this.#sleepersOn.get(entry)) {
      this.#sleepersOn.delete(entry, sleeper)
      this.#awake.toggle(sleeper, isUnaccepted(sleeper.record))
    }
  }

  /** An entry's place in the order has changed. */
  unsort(): void {
    this.#awake.unsort()
  }

  /** With the step's plan, a request that it finds accepted frees the line, so a backlog takes one step a write. */
  due(isStored: boolean, plan?: Plan): Entry[] {
    const { ledger, tabs, isStopped } = this.#engine
    if (isStopped || !this.#awake.size) return []
    const isLeaving = (entry: Entry): boolean =>
      !!plan && !isOpen(plan.get(entry)) && !this.#sleepersOn.get(entry).size
    const inFlight = [...ledger.claimed].filter(
      (entry) => tabs.isActive(entry.record.claim) && !isLeaving(entry),
    )
    const ready: Entry[] = []
    let isFirstInLine = !inFlight.some(({ record }) => record.order === 'global')

    for (const entry of this.#awake) {
      if (inFlight.length + ready.length >= MAX_IN_FLIGHT || (!isFirstInLine && !this.#inRowOrder.size)) break
      if (isLeaving(entry)) continue
      if (!inFlight.includes(entry)) {
        const { id, state, debounced, order, reservedBy } = entry.record
        const needs = dependenciesOf(entry)
        // One that only waits for a real key, or for this step, keeps its place in line. The others step aside.
        const blocker = needs.find(
          (other) => other !== entry && !isLeaving(other) && !this.#isOnlySearching(other),
        )
        if (blocker) this.#sleepersOn.add(blocker, entry)
        if (blocker || entry.isDelayed || entry.joins) {
          this.#awake.toggle(entry, false)
          continue
        }
        if (!nextRequest(entry) || (reservedBy !== tabs.id && tabs.isActive(reservedBy))) continue
        // Its tab may have joined more to it, which the server would then take for a repeat.
        if (!isStored && debounced && state === 'pending' && tabs.isOthers(id)) continue
        if (!needs.length && !entry.cancelWait && (isFirstInLine || order === 'row')) ready.push(entry)
      }
      isFirstInLine = false
    }
    return ready
  }

  #isOnlySearching({ record }: Entry): boolean {
    const { collections } = this.#engine.registry
    return (
      !isUnaccepted(record) && record.ops.every((op) => !op.unresolved || collections.has(op.collectionId))
    )
  }
}
