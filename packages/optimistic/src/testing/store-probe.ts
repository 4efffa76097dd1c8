import { equal } from '../drafts/values.js'
import { SanguineError } from '../errors.js'
import { randomId } from '../keys.js'
import { noWrites, OUTBOX_SHELF, type OutboxStore, type StoredEntry } from '../storage/store.js'

const MAX_SHOWN = 300

/** One shelf of one name. */
export interface Place {
  name: string
  shelf: string
}

/** Reads and writes a store for one conformance test, under a name that no other test has. */
export class StoreProbe {
  readonly name: string
  #open: () => OutboxStore | Promise<OutboxStore>
  #others: StoreProbe[] = []
  #names = new Set<string>()

  constructor(
    readonly store: OutboxStore,
    open: () => OutboxStore | Promise<OutboxStore>,
    name = `conformance-${randomId()}`,
  ) {
    this.#open = open
    this.#names.add((this.name = name))
  }

  /** The same data, as another tab or the next page load reaches it. */
  async secondTab(): Promise<StoreProbe> {
    if (!this.store.durable) return this
    const other = new StoreProbe(await this.#open(), this.#open, this.name)
    this.#others.push(other)
    return other
  }

  exchange(decide: Parameters<OutboxStore['exchange']>[3], since = 0, place?: Partial<Place>): Promise<void> {
    const { name = this.name, shelf = OUTBOX_SHELF } = place ?? {}
    this.#names.add(name)
    return this.store.exchange(name, shelf, since, decide)
  }

  write(put: StoredEntry[], deleted: string[] = [], place?: Partial<Place>): Promise<void> {
    return this.exchange(() => ({ put, delete: deleted }), 0, place)
  }

  /** By revision, then by key. */
  async read(since = 0, place?: Partial<Place>): Promise<StoredEntry[]> {
    let found: StoredEntry[] | undefined
    const keep = (entries: StoredEntry[]) => {
      found = entries.map(({ key, revision, value }) => ({ key, revision, value }))
      return noWrites()
    }
    await this.exchange(keep, since, place)
    if (!found) throw new SanguineError('The exchange resolved before it had called decide.')
    return found.sort((a, b) => a.revision - b.revision || (a.key < b.key ? -1 : 1))
  }

  close(): void {
    for (const name of this.#names) this.store.close?.(name)
    for (const other of this.#others) other.close()
  }
}

/** Throws unless the two have the same content. */
export function expectEqual(subject: string, found: unknown, expected: unknown): void {
  if (equal(found, expected)) return
  throw new SanguineError(`${subject}: expected ${show(expected)}, but found ${show(found)}.`)
}

function show(value: unknown): string {
  const seen = new Set<unknown>()
  const text = JSON.stringify(value, function (this: Record<string, unknown>, field, inner: unknown) {
    const raw = this[field]
    if (raw === null || typeof raw === 'string' || typeof raw === 'boolean' || Number.isFinite(raw))
      return raw
    if (typeof raw !== 'object') return `<${typeof raw} ${String(raw)}>`
    if (seen.has(raw)) return '<seen before>'
    seen.add(raw)
    const kind = Object.prototype.toString.call(raw).slice(8, -1)
    return kind === 'Object' || kind === 'Array' ? inner : `<${kind}>`
  })
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text
}
