import type { Key } from '../../keys.js'
import type { Tap } from '../equality-index.js'
import { reader, withField } from '../fields.js'
import type { Pipeline } from '../pipeline.js'
import type { Relation } from '../relation.js'
import { GONE, type Entry, type Operator } from './operator.js'

/** One value of the foreign key, and the rows that have it. */
interface Reference extends Tap {
  readonly key: Key
  /** Differs from `key` once a temporary key has become real. */
  resolved: Key
  target: unknown
  readonly links: Link[]
}

interface Link {
  readonly entry: Entry
  readonly reference: Reference
  /** Its place among the reference's links. */
  at: number
}

/** Adds to each row the one that it refers to. It watches only the keys that are referred to. */
export class WithOne implements Operator {
  #references = new Map<Key, Reference>()
  #links = new Map<Key, Link>()
  #stale = new Set<Reference>()
  #name: string
  #target: Relation
  #read: (row: unknown) => unknown
  #pipeline: Pipeline

  constructor(pipeline: Pipeline, name: string, target: Relation, field: string) {
    this.#pipeline = pipeline
    this.#name = name
    this.#target = target
    this.#read = reader(field)
  }

  apply(changes: readonly Entry[]): readonly Entry[] {
    // First the old rows go, so that none of them is joined to a new target.
    if (this.#links.size) for (const { key } of changes) this.#unlink(key)
    const output: Entry[] = []
    for (const reference of this.#stale) {
      if (!this.#lookUp(reference)) continue
      for (const { entry } of reference.links) output.push(this.#join(entry, reference))
    }
    this.#stale.clear()
    for (const entry of changes)
      output.push(entry.row === GONE ? entry : this.#join(entry, this.#link(entry)))
    return output
  }

  close(): void {
    for (const reference of this.#references.values()) this.#unwatch(reference)
  }

  #join({ key, row, order }: Entry, { target }: Reference): Entry {
    return { key, row: withField(row, this.#name, target), order }
  }

  #link(entry: Entry): Reference {
    const key = this.#read(entry.row) as Key
    const reference = this.#references.get(key) ?? this.#refer(key)
    const link = { entry, reference, at: reference.links.length }
    reference.links.push(link)
    this.#links.set(entry.key, link)
    return reference
  }

  #unlink(key: Key): void {
    const link = this.#links.get(key)
    if (!link) return
    const { reference, at } = link
    this.#links.delete(key)
    const last = reference.links.pop()!
    if (last !== link) reference.links[(last.at = at)] = last
    if (reference.links.length) return
    this.#references.delete(reference.key)
    this.#stale.delete(reference)
    this.#unwatch(reference)
  }

  #refer(key: Key): Reference {
    const push = (): void => {
      this.#stale.add(reference)
      this.#pipeline.wake()
    }
    const reference: Reference = { key, resolved: key, target: undefined, links: [], push }
    this.#references.set(key, reference)
    this.#target.keyTaps.add(key, reference)
    this.#lookUp(reference)
    return reference
  }

  /** Says whether the target is another than before. */
  #lookUp(reference: Reference): boolean {
    const { key, target: old } = reference
    const { keyTaps } = this.#target
    if (reference.resolved !== key) keyTaps.delete(reference.resolved, reference)
    reference.resolved = this.#target.resolve(key)
    keyTaps.add(reference.resolved, reference)
    const row = this.#target.rowOf(reference.resolved)
    reference.target = row === GONE ? undefined : row
    return reference.target !== old
  }

  #unwatch(reference: Reference): void {
    this.#target.keyTaps.delete(reference.key, reference)
    this.#target.keyTaps.delete(reference.resolved, reference)
  }
}
