import { createCollection, type SyncConfig } from 'tanstack-db-latest'
import type { Issue } from '../../issues.js'
import type { CreateTable } from '../engine.js'

type Source = Parameters<SyncConfig<Issue, number>['sync']>[0]

/** It has no index here: with no query to serve, one would only cost. */
export const tanstackDb: CreateTable = (persist) => {
  let source: Source
  let heard = 0
  const issues = createCollection<Issue, number>({
    getKey: (row) => row.id,
    sync: { sync: (params) => void (source = params) },
    onUpdate: ({ transaction }) => persist(transaction.mutations),
  })
  // With an explicit `false`, the subscription does not track which keys it has sent.
  issues.subscribeChanges((changes) => (heard += changes.length), { includeInitialState: false })

  return {
    load(rows) {
      source.begin()
      for (const value of rows) source.write({ type: 'insert', value })
      void source.commit()
      source.markReady()
      return issues.preload()
    },
    get: (id) => issues.get(id),
    all: () => issues.toArray,
    heard: () => heard,
    update: (id, updatedAt) => ({
      completed: issues.update(id, (draft) => void (draft.updatedAt = updatedAt)).when('settled'),
    }),
    updateMany: (ids, updatedAt) => ({
      completed: issues
        .update(ids, (drafts) => drafts.forEach((draft) => (draft.updatedAt = updatedAt)))
        .when('settled'),
    }),
    receive(ids, updatedAt) {
      source.begin()
      // Its default `rowUpdateMode` merges a partial row, though the types ask for a whole one.
      for (const id of ids) source.write({ type: 'update', value: { id, updatedAt } as Issue })
      void source.commit()
    },
  }
}
