import type { Key, SyncConfig, SyncMessage } from '@sanguine/optimistic'

/** Tests give rows whatever fields they need. The types have their own tests. */
export type Row = Record<string, any>

type Params = Parameters<SyncConfig<Row>['sync']>[0]

/** A source driven by hand. It commits `initial` whenever it starts; with null it stays loading. */
export function manualSource(initial: Row[] | null = null) {
  const runs: Params[] = []

  function params() {
    const latest = runs.at(-1)
    if (!latest) throw new Error('The source has not been started')
    return latest
  }

  function commit(messages: SyncMessage<Row>[], options: { truncate?: boolean; cursor?: unknown } = {}) {
    params().begin()
    if (options.truncate) params().truncate()
    for (const message of messages) params().write(message)
    params().commit('cursor' in options ? { cursor: options.cursor } : undefined)
  }

  const source = {
    runs,
    stops: 0,
    params,
    commit,
    insert: (...rows: Row[]) => commit(inserts(rows)),
    update: (key: Key, value: Row) => commit([{ type: 'update', key, value }]),
    delete: (key: Key) => commit([{ type: 'delete', key }]),
    replace: (...rows: Row[]) => commit(inserts(rows), { truncate: true }),
    sync(started: Params) {
      runs.push(started)
      if (initial) commit(inserts(initial))
      return () => void source.stops++
    },
  }
  return source
}

export function inserts(rows: Row[]): SyncMessage<Row>[] {
  return rows.map((value) => ({ type: 'insert', value }))
}
