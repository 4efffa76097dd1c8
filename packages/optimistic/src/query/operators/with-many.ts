import { isTempId, type Key } from '../../keys.js'
import { withField } from '../fields.js'
import { Pipeline, type PipelineOwner } from '../pipeline.js'
import type { Plan } from '../plan.js'
import { reuseList } from '../reuse.js'
import { GONE, type Entry, type Operator } from './operator.js'

/** One parent, and the pipeline of its children. */
class Family implements PipelineOwner {
  readonly pipeline: Pipeline
  children: readonly unknown[] | undefined
  #isChanged = true

  constructor(
    public parent: Entry,
    readonly firstKey: Key,
    readonly plan: Plan,
    public onStale: (family: Family) => void,
  ) {
    // Children that were not pending when the parent got its real key still refer to the temporary one.
    this.pipeline = new Pipeline(plan, this, firstKey === parent.key ? [firstKey] : [parent.key, firstKey])
  }

  keep(entry: Entry, old: Entry | undefined): unknown {
    return old ? this.plan.reuse(old.row, entry.row) : entry.row
  }

  changed(): void {
    this.#isChanged = true
  }

  ran(): void {
    this.onStale(this)
  }

  /** Says whether the children are others than before. Their failure is the parent's. */
  refresh(): boolean {
    if (this.pipeline.failure) throw this.pipeline.failure.error
    const old = this.children
    if (this.#isChanged) this.children = reuseList(old, this.pipeline.result.rows())
    this.#isChanged = false
    return this.children !== old
  }
}

/** Adds to each row those that refer to it. The children's query runs once for each parent, on a shared index. */
export class WithMany implements Operator {
  #families = new Map<Key, Family>()
  /** Those of its predecessor, until its first result. */
  #former: Map<Key, Family> | undefined
  #stale = new Set<Family>()
  #name: string
  #children: Plan
  #stableKey: (key: Key) => Key
  #onStale: (family: Family) => void

  constructor(
    pipeline: Pipeline,
    name: string,
    children: Plan,
    stableKey: (key: Key) => Key,
    legacy: unknown,
  ) {
    this.#former = legacy as Map<Key, Family> | undefined
    this.#name = name
    this.#children = children
    this.#stableKey = stableKey
    this.#onStale = (family) => {
      this.#stale.add(family)
      pipeline.wake()
    }
  }

  apply(changes: readonly Entry[]): readonly Entry[] {
    const output = changes.map((entry) => {
      const family = this.#update(entry)
      family?.refresh()
      return family ? this.#join(family) : entry
    })
    for (const family of this.#stale) if (family.refresh()) output.push(this.#join(family))
    this.#stale.clear()
    this.#former = undefined
    return output
  }

  /** Children that the query made have their identity only through their family. */
  close(): unknown {
    for (const { pipeline } of this.#families.values()) pipeline.stop()
    return this.#children.makesRows ? (this.#former ?? this.#families) : undefined
  }

  #update(entry: Entry): Family | undefined {
    const { key } = entry
    const stable = this.#stableKey(key)
    const firstKey = isTempId(stable) ? stable : key
    let family = this.#families.get(key)
    if (family && entry.row !== GONE && family.firstKey === firstKey) {
      family.parent = entry
      return family
    }
    if (family) {
      family.pipeline.stop()
      this.#stale.delete(family)
      this.#families.delete(key)
    }
    if (entry.row === GONE) return undefined
    family = this.#former?.get(key)
    if (family?.firstKey !== firstKey) family = new Family(entry, firstKey, this.#children, this.#onStale)
    family.parent = entry
    family.onStale = this.#onStale
    family.pipeline.start()
    this.#families.set(key, family)
    return family
  }

  #join({ parent: { key, row, order }, children }: Family): Entry {
    return { key, row: withField(row, this.#name, children), order }
  }
}
