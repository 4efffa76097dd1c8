import type { Key, SyncMessage, SyncParams } from '@sanguine/optimistic'
import { createTestSource, type TestSource } from '@sanguine/optimistic/testing'

/** Tests give rows whatever fields they need. The types have their own tests. */
export type Row = Record<string, any>

/** A fresh source of the kit for each run, so it commits `initial` whenever it starts. With null it stays loading. */
export function manualSource(initial: Row[] | null = null) {
  const runs: SyncParams<Row>[] = []
  const sources: TestSource<Row>[] = []

  function latest<Item>(items: Item[]) {
    const item = items.at(-1)
    if (!item) throw new Error('The source has not been started')
    return item
  }

  return {
    runs,
    get stops() {
      return sources.reduce((sum, { stops }) => sum + stops, 0)
    },
    params: () => latest(runs),
    commit: (...args: Parameters<TestSource<Row>['commit']>) => latest(sources).commit(...args),
    insert: (...rows: Row[]) => latest(sources).insert(rows),
    update: (key: Key, value: Row) => latest(sources).update(key, value),
    delete: (key: Key) => latest(sources).delete(key),
    replace: (...rows: Row[]) => latest(sources).replace(rows),
    sync(started: SyncParams<Row>) {
      runs.push(started)
      sources.push(createTestSource(initial ?? undefined))
      return latest(sources).sync(started)
    },
  }
}

export function inserts(rows: Row[]): SyncMessage<Row>[] {
  return rows.map((value) => ({ type: 'insert', value }))
}
