import type { Key } from '../keys.js'
import { reader, tokenOf } from './fields.js'
import { GONE, removal, type Entry } from './operators/operator.js'

/** Is given the changes of some rows. */
export interface Tap {
  push(entry: Entry): void
}

/** A node of a tree with one level for each field. Only leaves have rows and taps. */
interface Bucket {
  children?: Map<unknown, Bucket>
  rows?: Map<Key, unknown>
  taps?: Set<Tap>
}

/** A relation's rows by the values of some fields, and who wants to hear of each combination of values. */
export class EqualityIndex {
  #root: Bucket = {}
  #readers: ((row: unknown) => unknown)[]

  constructor(fields: readonly string[]) {
    this.#readers = fields.map(reader).map((read) => (row) => (row == null ? undefined : tokenOf(read(row))))
  }

  add(row: unknown, key: Key): Bucket {
    let bucket = this.#root
    for (const read of this.#readers) bucket = childOf(bucket, read(row))
    ;(bucket.rows ??= new Map()).set(key, row)
    return bucket
  }

  /** Only the taps on the old row's values and on the new row's hear of it. */
  update(old: unknown, entry: Entry): void {
    const to = entry.row === GONE ? undefined : this.add(entry.row, entry.key)
    if (old !== GONE) {
      const tokens = this.#readers.map((read) => read(old))
      const from = this.#bucket(tokens)
      if (from !== to) {
        from.rows?.delete(entry.key)
        from.taps?.forEach((tap) => tap.push(removal(entry.key)))
        prune(this.#root, tokens, 0)
      }
    }
    to?.taps?.forEach((tap) => tap.push(entry))
  }

  /** Returns the rows that match now. */
  watch(tokens: readonly unknown[], tap: Tap): ReadonlyMap<Key, unknown> | undefined {
    const bucket = this.#bucket(tokens)
    ;(bucket.taps ??= new Set()).add(tap)
    return bucket.rows
  }

  unwatch(tokens: readonly unknown[], tap: Tap): void {
    this.#bucket(tokens).taps?.delete(tap)
    prune(this.#root, tokens, 0)
  }

  #bucket(tokens: readonly unknown[]): Bucket {
    return tokens.reduce(childOf, this.#root)
  }
}

function childOf(bucket: Bucket, token: unknown): Bucket {
  let child = bucket.children?.get(token)
  if (!child) (bucket.children ??= new Map()).set(token, (child = {}))
  return child
}

/** Removes what is empty on the path, and says whether the bucket itself is. */
function prune(bucket: Bucket, tokens: readonly unknown[], depth: number): boolean {
  const child = bucket.children?.get(tokens[depth])
  if (child && prune(child, tokens, depth + 1)) bucket.children!.delete(tokens[depth])
  return !bucket.children?.size && !bucket.rows?.size && !bucket.taps?.size
}
