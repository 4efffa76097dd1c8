import { createClient, type SyncParams } from '@sanguine/optimistic'
import type { Issue } from '../../issues.js'
import type { Table } from '../engine.js'

export function sanguine(): Table {
  let source: SyncParams<Issue>
  let heard = 0
  const issues = createClient().collection<Issue>({
    id: 'issues',
    sync: { sync: (params) => void (source = params) },
    mutationFn: { persist: async () => {} },
  })
  issues.subscribe((changes) => (heard += changes.length))

  return {
    load(rows) {
      source.begin()
      for (const value of rows) source.write({ type: 'insert', value })
      source.commit()
      return issues.preload()
    },
    size: () => issues.size,
    get: (id) => issues.get(id),
    heard: () => heard,
    update: (id, updatedAt) => issues.update(id, (draft) => void (draft.updatedAt = updatedAt)),
    receive(key, updatedAt) {
      source.begin()
      source.write({ type: 'update', key, value: { updatedAt } })
      source.commit()
    },
  }
}
