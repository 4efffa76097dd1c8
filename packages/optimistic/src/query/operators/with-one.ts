import type { Key } from '../../keys.js'
import { reader, withField } from '../fields.js'
import { KeyMap } from '../key-map.js'
import type { Relation } from '../relation.js'
import { GONE, type Entry, type Stage } from './operator.js'

/** One value of the foreign key, and the rows that have it. */
interface Reference {
  readonly key: Key
  /** Differs from `key` once a temporary key has become real. */
  resolved: Key
  /** What its rows were joined to when the last round ended. */
  target: unknown
  readonly links: Link[]
  readonly tap: () => void
}

interface Link extends Entry {
  readonly reference: Reference
  /** Its place among the reference's links. */
  at: number
}

/** Adds to each row the one that it refers to. It watches only the keys that are referred to. */
export function withOne(name: string, targets: Relation, field: string): Stage {
  const read = reader(field)
  const { keyTaps } = targets

  function unwatch({ key, resolved, tap }: Reference): void {
    keyTaps.delete(key, tap)
    keyTaps.delete(resolved, tap)
  }

  /** Finds the target, and watches it. */
  function lookUp(reference: Reference): unknown {
    const { key, tap } = reference
    unwatch(reference)
    keyTaps.add(key, tap)
    keyTaps.add((reference.resolved = targets.resolve(key)), tap)
    const row = targets.rowOf(reference.resolved)
    return row === GONE ? undefined : row
  }

  return (next, host) => {
    const references = new Map<Key, Reference>()
    const linkOf = new KeyMap<Link>()
    const stale = new Set<Reference>()

    function refer(key: Key): Reference {
      const tap = (): void => {
        stale.add(reference)
        host.wake()
      }
      const reference: Reference = { key, resolved: key, target: undefined, links: [], tap }
      reference.target = lookUp(reference)
      references.set(key, reference)
      return reference
    }

    function unlink({ reference, at }: Link): void {
      const { links } = reference
      const last = links.pop()!
      if (at < links.length) links[(last.at = at)] = last
      if (links.length) return
      references.delete(reference.key)
      stale.delete(reference)
      unwatch(reference)
    }

    return {
      push(key, row, order) {
        const old = linkOf.delete(key)
        if (old) unlink(old)
        if (row === GONE) return next(key, row)
        const foreignKey = read(row) as Key
        const reference = references.get(foreignKey) ?? refer(foreignKey)
        const link = { key, row, order, reference, at: reference.links.length }
        reference.links.push(link)
        linkOf.add(key, link)
        next(key, withField(row, name, stale.has(reference) ? lookUp(reference) : reference.target), order)
      },
      flush() {
        for (const reference of stale) {
          stale.delete(reference)
          const target = lookUp(reference)
          if (target === reference.target) continue
          reference.target = target
          for (const { key, row, order } of reference.links) next(key, withField(row, name, target), order)
        }
      },
      close: () => references.forEach(unwatch),
    }
  }
}
