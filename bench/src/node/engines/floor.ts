import { Immer } from 'immer'
import type { Issue } from '../../issues.js'
import type { CreateTable } from '../engine.js'

/** A bare Map with immer: the least that an engine of this kind could do. */
export const floor: CreateTable = () => {
  const { produce } = new Immer({ autoFreeze: false })
  const issues = new Map<number, Issue>()
  let heard = 0

  function set(issue: Issue): void {
    issues.set(issue.id, issue)
    heard++
  }

  function update(id: number, updatedAt: number): void {
    set(produce(issues.get(id)!, (draft) => void (draft.updatedAt = updatedAt)))
  }

  return {
    load: (rows) => rows.forEach(set),
    get: (id) => issues.get(id),
    all: () => [...issues.values()],
    heard: () => heard,
    update,
    updateMany: (ids, updatedAt) => ids.forEach((id) => update(id, updatedAt)),
    receive: (ids, updatedAt) => ids.forEach((id) => set({ ...issues.get(id)!, updatedAt })),
  }
}
