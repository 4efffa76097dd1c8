import { createClient, type SyncParams } from '@sanguine/optimistic'
import type { Issue } from '../../issues.js'
import type { CreateTable } from '../engine.js'

export const sanguine: CreateTable = (persist) => {
  let source: SyncParams<Issue>
  let heard = 0
  // A refusal is part of a scenario, which checks every outcome itself.
  const issues = createClient({ onError() {} }).collection<Issue>({
    id: 'issues',
    sync: { sync: (params) => void (source = params) },
    mutationFn: { persist: ({ transaction }) => persist(transaction.mutations) },
  })
  issues.subscribe((changes) => (heard += changes.length))

  return {
    load(rows) {
      source.begin()
      for (const value of rows) source.write({ type: 'insert', value })
      source.commit()
      return issues.preload()
    },
    get: (id) => issues.get(id),
    all: () => issues.data,
    heard: () => heard,
    update: (id, updatedAt) => issues.update(id, (draft) => void (draft.updatedAt = updatedAt)),
    updateMany: (ids, updatedAt) =>
      issues.update(ids, (drafts) => drafts.forEach((draft) => (draft.updatedAt = updatedAt))),
    receive(ids, updatedAt) {
      source.begin()
      for (const key of ids) source.write({ type: 'update', key, value: { updatedAt } })
      source.commit()
    },
  }
}
