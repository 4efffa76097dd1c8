import { mapped } from '../mapped.js'
import { OUTBOX_SHELF, type OutboxStore, type StoredEntry, type StoreWrites } from './store.js'

/** Entries by key and by revision, so that a read costs what it returns. */
class Shelf {
  #byKey = new Map<string, StoredEntry>()
  /** Ascending by revision. It may still hold entries that have been replaced or deleted. */
  #byRevision: StoredEntry[] = []

  read(since: number): StoredEntry[] {
    const found: StoredEntry[] = []
    for (let at = this.#after(since), entry; (entry = this.#byRevision[at]); at++) {
      if (this.#isCurrent(entry)) found.push(entry)
    }
    return found
  }

  write(writes: StoreWrites): void {
    // Copies, as identity tells which are current.
    const puts = mapped(writes.put, ({ key, revision, value }) => ({ key, revision, value }))
    for (const key of writes.delete) this.#byKey.delete(key)
    for (const entry of puts) this.#byKey.set(entry.key, entry)
    // The head is last and is always replaced, so its old versions would pile up there.
    while (this.#byRevision.length && !this.#isCurrent(this.#byRevision.at(-1)!)) this.#byRevision.pop()
    for (const entry of puts) this.#byRevision.splice(this.#after(entry.revision), 0, entry)
    if (this.#byRevision.length > 2 * this.#byKey.size) this.#byRevision = this.read(0)
  }

  #after(revision: number): number {
    return this.#byRevision.findLastIndex((entry) => entry.revision <= revision) + 1
  }

  #isCurrent(entry: StoredEntry): boolean {
    return this.#byKey.get(entry.key) === entry
  }
}

/**
 * A store that lasts as long as the object does: the default where there is no IndexedDB.
 * Clients that are given the same one behave like tabs of one browser.
 */
export class MemoryStore implements OutboxStore {
  readonly durable: boolean = false
  #names = new Map<string, Map<string, Shelf>>()

  async exchange(
    name: string,
    shelfName: string,
    since: number,
    decide: (entries: StoredEntry[]) => StoreWrites,
  ): Promise<void> {
    const shelves = this.#names.get(name) ?? new Map<string, Shelf>()
    const shelf = shelves.get(shelfName) ?? new Shelf()
    this.#names.set(name, shelves.set(shelfName, shelf))
    shelf.write(decide(shelf.read(since)))
  }

  async eraseCaches(name: string): Promise<void> {
    const shelves = this.#names.get(name)
    shelves?.forEach((_, shelf) => shelf === OUTBOX_SHELF || shelves.delete(shelf))
  }
}
