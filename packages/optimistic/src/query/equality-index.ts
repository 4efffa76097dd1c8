import type { Key } from '../keys.js'
import type { Cancel } from '../platform.js'
import { hasToken, tokenReader } from './fields.js'
import { shared } from './holds.js'
import { GONE, type Sink } from './operators/operator.js'
import type { Relation } from './relation.js'

/** Fewer rows are listed in a few ms. Of more, a sample tells whether some values are too common for that to pay. */
const LARGE = 20_000
const SAMPLE_SIZE = 64
/** Steps of this share of a list never fall in with a pattern in it. */
const GOLDEN = 0.618

/** A node of a tree with one level for each field. Only leaves have rows and taps. */
interface Bucket {
  readonly parent: Bucket | undefined
  readonly token: unknown
  children: Map<unknown, Bucket> | undefined
  /** Key, row, key, row. A list is several times faster to fill than a Map, and a bucket is only read whole. */
  listed: unknown[] | undefined
  /** These take the place of listed rows, or add to them. */
  changed: Map<Key, unknown> | undefined
  taps: Set<Sink> | undefined
}

/** A relation's rows by the values of some fields, and who wants to hear of each combination of values. */
export class EqualityIndex {
  /** It is built at its first use, and freed with its last holder. */
  readonly hold = shared(() => () => {
    this.#root = undefined
    this.#isListed = false
  })
  /** Until then, the buckets only lead changes to their taps. */
  #isListed = false
  #root: Bucket | undefined
  #relation: Relation
  #readers: ((row: unknown) => unknown)[]
  /** Then a row whose value is its key is not listed: the relation finds it. */
  #isOnKey: boolean

  constructor(relation: Relation, fields: readonly string[]) {
    this.#relation = relation
    this.#readers = fields.map(tokenReader)
    this.#isOnKey = fields.every((field) => field === relation.keyField)
  }

  /** Only the taps on the old row's values and on the new row's hear of it. */
  update(key: Key, old: unknown, row: unknown): void {
    if (!this.#root) return
    const from = old === GONE ? undefined : this.#bucketOf(old)
    const to = row === GONE ? undefined : this.#bucketOf(row)
    // The removal comes first, as one tap may be on both.
    if (from && from !== to) this.#change(from, key, GONE)
    if (to) this.#change(to, key, row)
  }

  watch(tokens: readonly unknown[], tap: Sink): Cancel {
    const bucket = tokens.reduce(childOf, (this.#root ??= createBucket()))
    const taps = (bucket.taps ??= new Set()).add(tap)
    return () => {
      taps.delete(tap)
      prune(bucket)
    }
  }

  /**
   * Visits the rows with these values, which must be watched, and says whether there were any. With `isAlone`
   * no other values are about to be asked for, so common ones are read from the relation and nothing is listed.
   */
  forEach(tokens: readonly unknown[], visit: Sink, isAlone: boolean): boolean {
    if (!this.#isListed) {
      const matches = matcher(this.#readers, tokens)
      if (isAlone && areCommon(this.#relation.rows(), matches)) {
        this.#relation.forEach((row, key) => matches(row) && visit(key, row))
        return true
      }
      this.#build()
    }
    const listed = list(tokens.reduce(childOf, this.#root!))
    for (let at = 0; at < listed.length; at += 2) visit(listed[at] as Key, listed[at + 1])
    const key = tokens[0] as Key
    const row = this.#relation.rowOf(key)
    const isByKey = row !== GONE && this.#isFoundByKey(key, row)
    if (isByKey) visit(key, row)
    return isByKey || listed.length > 0
  }

  #build(): void {
    this.#isListed = true
    this.#relation.forEach((row, key) => {
      if (this.#isFoundByKey(key, row)) return
      const bucket = this.#bucketOf(row)
      // A literal is no longer than it must be, and many buckets never get a second row.
      if (bucket.listed) bucket.listed.push(key, row)
      else bucket.listed = [key, row]
    })
  }

  #isFoundByKey(key: Key, row: unknown): boolean {
    return this.#isOnKey && this.#readers[0]!(row) === key
  }

  #bucketOf(row: unknown): Bucket {
    let bucket = this.#root!
    for (let at = 0; at < this.#readers.length; at++) bucket = childOf(bucket, this.#readers[at]!(row))
    return bucket
  }

  #change(bucket: Bucket, key: Key, row: unknown): void {
    if (this.#isListed && (!this.#isOnKey || bucket.token !== key)) {
      const { size } = (bucket.changed ??= new Map()).set(key, row)
      // Frees the old rows, once half have changed and so paid for the pass.
      if (4 * size > (bucket.listed?.length ?? 0)) list(bucket)
    }
    bucket.taps?.forEach((tap) => tap(key, row))
    prune(bucket)
  }
}

type Test = (row: unknown) => boolean

function matcher(readers: readonly ((row: unknown) => unknown)[], tokens: readonly unknown[]): Test {
  return readers
    .map((read, at) => hasToken(read, tokens[at]))
    .reduce((earlier, last) => (row) => earlier(row) && last(row))
}

/** Whether a quarter of many rows match. Then reading them all costs little more than reading those. */
function areCommon(rows: readonly unknown[], matches: Test): boolean {
  if (rows.length < LARGE) return false
  const sample = Array.from(
    { length: SAMPLE_SIZE },
    (_, at) => rows[Math.floor(((at * GOLDEN) % 1) * rows.length)],
  )
  return sample.filter(matches).length >= SAMPLE_SIZE / 4
}

/** All fields from the start, so that buckets have one shape. */
function createBucket(parent?: Bucket, token?: unknown): Bucket {
  return { parent, token, children: undefined, listed: undefined, changed: undefined, taps: undefined }
}

function childOf(parent: Bucket, token: unknown): Bucket {
  let child = parent.children?.get(token)
  if (!child) (parent.children ??= new Map()).set(token, (child = createBucket(parent, token)))
  return child
}

/** Works the changes in. The list is a new one then, as the old one may be being read. */
function list(bucket: Bucket): readonly unknown[] {
  const { listed = [], changed } = bucket
  if (!changed) return listed
  const kept: unknown[] = []
  for (let at = 0; at < listed.length; at += 2) {
    if (!changed.has(listed[at] as Key)) kept.push(listed[at], listed[at + 1])
  }
  changed.forEach((row, key) => row === GONE || kept.push(key, row))
  bucket.changed = undefined
  return (bucket.listed = kept)
}

function prune({ parent, token, children, listed, taps }: Bucket): void {
  if (!parent || listed?.length || taps?.size || children?.size) return
  parent.children!.delete(token)
  prune(parent)
}
