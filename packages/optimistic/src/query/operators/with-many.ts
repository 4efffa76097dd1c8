import { isTempId, type Key } from '../../keys.js'
import { withField } from '../fields.js'
import { Pipeline } from '../pipeline.js'
import type { Plan } from '../plan.js'
import { reuseList } from '../reuse.js'
import { GONE, type Entry, type Host, type Stage } from './operator.js'

/** One parent, and the pipeline of its children. */
interface Family {
  readonly firstKey: Key
  readonly pipeline: Pipeline
  /** Unset while the pipeline is stopped. */
  parent?: Entry
  children?: readonly unknown[]
  /** The pipeline's result has changed since `children` was read. */
  isChanged: boolean
}

/** Adds to each row those that refer to it. The children's query runs once for each parent, on a shared index. */
export function withMany(name: string, plan: Plan, stableKey: (key: Key) => Key): Stage {
  // Children that the query made have their identity only through their family, so it awaits the next load.
  const kept = new WeakMap<Host, [Map<Key, Family>, Set<Family>]>()

  return (next, host) => {
    const [families, stale] = kept.get(host) ?? [new Map<Key, Family>(), new Set<Family>()]
    if (plan.makesRows) kept.set(host, [families, stale])

    function create(key: Key, firstKey: Key): Family {
      const owner = {
        changed: () => (family.isChanged = true),
        ran() {
          stale.add(family)
          host.wake()
        },
      }
      // Children that were not pending when the parent got its real key still refer to the temporary one.
      const pipeline = new Pipeline(plan, owner, firstKey === key ? [key] : [key, firstKey])
      const family: Family = { firstKey, pipeline, isChanged: true }
      families.set(key, family)
      return family
    }

    function stop(family: Family): void {
      family.pipeline.stop()
      family.parent = undefined
      stale.delete(family)
    }

    function join({ parent, children }: Family): void {
      next(parent!.key, withField(parent!.row, name, children), parent!.order)
    }

    return {
      push(key, row, order) {
        const stable = stableKey(key)
        const firstKey = isTempId(stable) ? stable : key
        const old = families.get(key)
        if (old && (row === GONE || old.firstKey !== firstKey)) {
          stop(old)
          families.delete(key)
        }
        if (row === GONE) return next(key, row)
        const family = families.get(key) ?? create(key, firstKey)
        if (!family.parent) family.pipeline.start()
        family.parent = { key, row, order }
        refresh(family)
        join(family)
      },
      flush() {
        if (host.isLoading) families.forEach(({ parent }, key) => parent || families.delete(key))
        for (const family of stale) {
          stale.delete(family)
          if (refresh(family)) join(family)
        }
      },
      close: () => families.forEach(stop),
    }
  }
}

/** Says whether the children are others than before. Their failure is the parent's. */
function refresh(family: Family): boolean {
  const { pipeline, children } = family
  if (pipeline.failure) throw pipeline.failure.error
  if (family.isChanged) family.children = reuseList(children, pipeline.result.rows())
  family.isChanged = false
  return family.children !== children
}
