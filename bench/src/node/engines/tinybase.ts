import { createStore } from 'tinybase'
import type { Issue } from '../../issues.js'
import type { CreateTable } from '../engine.js'

/** A plain `Store`, its fastest. A write is final, so one from the source is the same call. */
export const tinybase: CreateTable = () => {
  const store = createStore()
  let heard = 0
  store.addRowListener('issues', null, () => heard++)

  function update(id: number, updatedAt: number): void {
    store.setCell('issues', String(id), 'updatedAt', updatedAt)
  }

  function updateMany(ids: number[], updatedAt: number): void {
    store.transaction(() => ids.forEach((id) => update(id, updatedAt)))
  }

  return {
    load(rows) {
      const table: Record<string, Issue> = {}
      for (const row of rows) table[row.id] = row
      store.setTable('issues', table)
    },
    get: (id) => store.getRow('issues', String(id)) as Issue,
    // Faster than `getTable`.
    all: () => store.getRowIds('issues').map((id) => store.getRow('issues', id) as Issue),
    heard: () => heard,
    update,
    updateMany,
    receive: (ids, updatedAt) => (ids.length === 1 ? update(ids[0]!, updatedAt) : updateMany(ids, updatedAt)),
  }
}
