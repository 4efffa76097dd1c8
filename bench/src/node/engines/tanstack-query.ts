// Both time `setQueryData` alone: no mutation, no snapshot for a rollback.
import { notifyManager, QueryClient, QueryObserver } from '@tanstack/query-core'
import type { Issue } from '../../issues.js'
import type { CreateTable } from '../engine.js'

/** Structural sharing would compare all the data on each write, and these updaters share by themselves. */
function createClient(): QueryClient {
  return new QueryClient({ defaultOptions: { queries: { structuralSharing: false, gcTime: Infinity } } })
}

/** The rows are one query's array, as in its guide to optimistic updates. */
export const queryOfList: CreateTable = () => {
  const client = createClient()
  const queryKey = ['issues']
  let heard = 0
  new QueryObserver<Issue[]>(client, { queryKey, enabled: false }).subscribe(
    ({ data }) => (heard += data?.length ?? 0),
  )
  const all = (): Issue[] => client.getQueryData<Issue[]>(queryKey)!

  function update(id: number, updatedAt: number): void {
    client.setQueryData<Issue[]>(queryKey, (rows) => {
      const at = rows!.findIndex((row) => row.id === id)
      const copy = rows!.slice()
      copy[at] = { ...copy[at]!, updatedAt }
      return copy
    })
  }

  function updateMany(ids: number[], updatedAt: number): void {
    const wanted = new Set(ids)
    client.setQueryData<Issue[]>(queryKey, (rows) =>
      rows!.map((row) => (wanted.has(row.id) ? { ...row, updatedAt } : row)),
    )
  }

  return {
    load: (rows) => void client.setQueryData(queryKey, rows),
    // Only the checks call it.
    get: (id) => all()[id],
    all,
    heard: () => heard,
    update,
    updateMany,
    receive: (ids, updatedAt) => (ids.length === 1 ? update(ids[0]!, updatedAt) : updateMany(ids, updatedAt)),
  }
}

/** Each row is a query of its own, so a write does not copy the list. */
export const queryPerRow: CreateTable = () => {
  const client = createClient()
  const cache = client.getQueryCache()
  let heard = 0
  cache.subscribe(({ type }) => type === 'updated' && heard++)

  function update(id: number, updatedAt: number): void {
    client.setQueryData<Issue>(['issue', id], (row) => ({ ...row!, updatedAt }))
  }

  function updateMany(ids: number[], updatedAt: number): void {
    notifyManager.batch(() => ids.forEach((id) => update(id, updatedAt)))
  }

  return {
    load: (rows) =>
      notifyManager.batch(() => rows.forEach((row) => client.setQueryData(['issue', row.id], row))),
    get: (id) => client.getQueryData(['issue', id]),
    all: () => cache.getAll().map((query) => query.state.data as Issue),
    heard: () => heard,
    update,
    updateMany,
    receive: updateMany,
  }
}
