import { MultiMap } from '../multi-map.js'
import { OUTBOX_SHELF, type OutboxStore, type StoredEntry, type StoreWrites } from './store.js'

/** Entries by key and by revision, so that a read costs what it returns. */
class Shelf {
  #byKey = new Map<string, StoredEntry>()
  #byRevision = new MultiMap<number, StoredEntry>()
  /** The revisions in use, ascending. Some may have no entries left. */
  #revisions: number[] = []

  read(since: number): StoredEntry[] {
    const first = this.#revisions.findLastIndex((revision) => revision <= since) + 1
    return this.#revisions.slice(first).flatMap((revision) => [...this.#byRevision.get(revision)])
  }

  delete(key: string): void {
    const entry = this.#byKey.get(key)
    if (entry) this.#byRevision.delete(entry.revision, entry)
    this.#byKey.delete(key)
  }

  put(entry: StoredEntry): void {
    this.delete(entry.key)
    this.#byKey.set(entry.key, entry)
    this.#byRevision.add(entry.revision, entry)
    const at = this.#revisions.findLastIndex((revision) => revision <= entry.revision)
    if (this.#revisions[at] !== entry.revision) this.#revisions.splice(at + 1, 0, entry.revision)
    if (this.#revisions.length > 2 * this.#byKey.size) {
      this.#revisions = this.#revisions.filter((revision) => this.#byRevision.get(revision).size)
    }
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
    const writes = decide(shelf.read(since))
    for (const key of writes.delete) shelf.delete(key)
    for (const entry of writes.put) shelf.put(entry)
  }

  async eraseCaches(name: string): Promise<void> {
    const shelves = this.#names.get(name)
    shelves?.forEach((_, shelf) => shelf === OUTBOX_SHELF || shelves.delete(shelf))
  }
}
