import type { Seed } from '../collection/feed.js'
import type { CommitMode } from '../collection/intake.js'
import type { Registration } from '../collection/registration.js'
import type { SyncMessage } from '../collection/sync.js'
import { copy } from '../drafts/copy.js'
import { equal, type Row } from '../drafts/values.js'
import { SanguineError, where } from '../errors.js'
import type { Key } from '../keys.js'
import type { DehydratedCollection } from './dehydrated-state.js'

/** A source row as an adapter would write it: before any schema, and with a key only if it gives none. */
export function asSent({ table, intake }: Registration, key: Key): { key: Key | undefined; value: Row } {
  const row = table.sourceOf(key)!
  const value = intake.rawOf(key) ?? row
  const givesKey = table.identity.derive(row) === key && table.identity.derive(value) !== undefined
  return { key: givesKey ? undefined : key, value }
}

/** Makes a collection ready with dehydrated rows, unless its source or its cache has given it rows. */
export function plant(owner: Registration, state: DehydratedCollection): void {
  const { table, feed, config, context } = owner
  if (feed.adapter && table.isLoaded && !feed.seed) return
  table.identity.sourceOption ??= state.keyBy
  const seed = new PlantedRows(owner, state, feed.seed as PlantedRows | undefined)
  const awaitsCache = !!config.cache && (feed.cache?.isLoading ?? true)
  // A running adapter was given the cursor of other rows.
  const mustRestart =
    feed.isStarted && !awaitsCache && (feed.status === 'error' || !equal(feed.cursor, state.cursor))

  context.notifier.batch(() => {
    feed.seed = seed
    feed.cursor = copy(state.cursor, { subject: where(table.id) })
    feed.loadedAt = state.age[0]
    table.isLoaded = true
    if (awaitsCache) seed.showForNow()
    else seed.confirm()
    feed.setStatus('ready')
    if (!mustRestart) return
    feed.halt()
    feed.use()
    feed.review()
  })
}

/** Dehydrated rows in a table. What `receive` or local writes have put there is newer, and stays on top. */
class PlantedRows implements Seed {
  #messages: { type: 'insert'; key: Key | undefined; value: Row }[]
  /** The source's rows as a state left them. Whatever differs from these came later. */
  #planted: ReadonlyMap<Key, Row>
  #loadedAt: number
  #owner: Registration

  constructor(owner: Registration, { rows, keys, age }: DehydratedCollection, earlier?: PlantedRows) {
    const { identity, id } = owner.table
    this.#owner = owner
    this.#loadedAt = age[0]
    this.#planted = earlier ? earlier.#planted : new Map()
    this.#messages = rows.map((row, at) => ({
      type: 'insert',
      key: keys?.[at] ?? undefined,
      value: row as Row,
    }))
    if (this.#messages.every(({ key, value }) => (key ?? identity.derive(value)) !== undefined)) return
    throw new SanguineError(
      `${where(id)}: a dehydrated row has no key. Give the collection the same key option as on the server.`,
    )
  }

  /** The cache may turn out to be newer, so accepted writes must not give way to these rows yet. */
  showForNow(): void {
    const { table, intake, config } = this.#owner
    this.#replace(() => {
      this.#clear()
      for (const { key: given, value } of this.#messages) {
        const row = config.parseSynced ? intake.parse(value, given) : value
        const key = given ?? (row && table.identity.derive(row)) ?? table.identity.derive(value)!
        if (!row) continue
        // Only this keeps the row as it came, for a partial update.
        if (config.parseSynced) intake.restore(key, value)
        table.restore(key, row)
      }
    })
  }

  confirm(): void {
    this.#owner.feed.cache?.committed(true)
    this.#replace(() => this.#apply(this.#messages, 'replace'))
  }

  outranks(savedAt = 0): boolean {
    if (this.#loadedAt > savedAt) return true
    const { feed } = this.#owner
    feed.seed = feed.cursor = feed.loadedAt = undefined
    this.#replace(() => this.#clear())
    return false
  }

  /** Lets `write` put other rows in place of the planted ones. */
  #replace(write: () => void): void {
    const { table } = this.#owner
    const news = this.#news()
    write()
    this.#planted = new Map(table.sourceKeys().map((key) => [key, table.sourceOf(key)!]))
    this.#apply(news, 'merge')
  }

  #news(): SyncMessage<Row>[] {
    const { table } = this.#owner
    const news: SyncMessage<Row>[] = []
    for (const key of this.#planted.keys()) if (!table.sourceOf(key)) news.push({ type: 'delete', key })
    for (const key of table.sourceKeys()) {
      const planted = this.#planted.get(key)
      if (equal(planted, table.sourceOf(key))) continue
      // A row that had nothing to build on may be only the fields of a partial update.
      news.push({ type: planted ? 'insert' : 'update', ...asSent(this.#owner, key) })
    }
    return news
  }

  #apply(messages: SyncMessage<Row>[], mode: CommitMode): void {
    const { intake } = this.#owner
    intake.apply(
      messages.map((message) => intake.check(message)),
      mode,
    )
  }

  #clear(): void {
    this.#owner.table.clear(true)
    this.#owner.intake.clear()
  }
}
