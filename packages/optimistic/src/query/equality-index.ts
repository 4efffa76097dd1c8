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
  size: number
  /** A list is several times faster to fill than a Map, and a bucket is only ever read whole. */
  listed?: Entry[]
  /** These take the place of listed entries, or add to them. */
  changed?: Map<Key, Entry>
  taps?: Set<Tap>
}

/** A relation's rows by the values of some fields, and who wants to hear of each combination of values. */
export class EqualityIndex {
  #root: Bucket = { size: 0 }
  #readers: ((row: unknown) => unknown)[]

  constructor(fields: readonly string[]) {
    this.#readers = fields.map(reader).map((read) => (row) => (row == null ? undefined : tokenOf(read(row))))
  }

  /** For the first rows, before any update. */
  load(row: unknown, key: Key): void {
    const bucket = this.#bucketOf(row)
    bucket.size = (bucket.listed ??= []).push({ key, row, order: undefined })
  }

  /** Only the taps on the old row's values and on the new row's hear of it. */
  update(old: unknown, entry: Entry): void {
    const tokens = old === GONE ? undefined : this.#readers.map((read) => read(old))
    const from = tokens && this.#bucket(tokens)
    const to = entry.row === GONE ? undefined : this.#bucketOf(entry.row)
    if (from && from !== to) change(from, removal(entry.key), -1)
    if (to) change(to, entry, from === to ? 0 : 1)
    if (tokens && from !== to) prune(this.#root, tokens, 0)
  }

  /** Returns the rows that match now. */
  watch(tokens: readonly unknown[], tap: Tap): readonly Entry[] {
    const bucket = this.#bucket(tokens)
    ;(bucket.taps ??= new Set()).add(tap)
    return list(bucket)
  }

  unwatch(tokens: readonly unknown[], tap: Tap): void {
    this.#bucket(tokens).taps?.delete(tap)
    prune(this.#root, tokens, 0)
  }

  #bucket(tokens: readonly unknown[]): Bucket {
    return tokens.reduce(childOf, this.#root)
  }

  #bucketOf(row: unknown): Bucket {
    let bucket = this.#root
    for (const read of this.#readers) bucket = childOf(bucket, read(row))
    return bucket
  }
}

function childOf(bucket: Bucket, token: unknown): Bucket {
  let child = bucket.children?.get(token)
  if (!child) (bucket.children ??= new Map()).set(token, (child = { size: 0 }))
  return child
}

function change(bucket: Bucket, entry: Entry, growth: number): void {
  bucket.size += growth
  // Frees the old rows, once changes have paid for the pass.
  if ((bucket.changed ??= new Map()).set(entry.key, entry).size > bucket.size / 2) list(bucket)
  bucket.taps?.forEach((tap) => tap.push(entry))
}

function list(bucket: Bucket): readonly Entry[] {
  const { listed = [], changed } = bucket
  if (!changed) return listed
  bucket.listed = listed.filter(({ key }) => !changed.has(key))
  for (const entry of changed.values()) if (entry.row !== GONE) bucket.listed.push(entry)
  bucket.changed = undefined
  return bucket.listed
}

/** Removes what is empty on the path, and says whether the bucket itself is. */
function prune(bucket: Bucket, tokens: readonly unknown[], depth: number): boolean {
  const child = bucket.children?.get(tokens[depth])
  if (child && prune(child, tokens, depth + 1)) bucket.children!.delete(tokens[depth])
  return !bucket.children?.size && !bucket.size && !bucket.taps?.size
}
