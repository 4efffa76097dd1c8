import { Immer } from 'immer'
import type { Issue } from '../../issues.js'
import type { Table } from '../engine.js'

/** A bare Map with immer: the least that an engine of this kind could do. */
export function floor(): Table {
  const { produce } = new Immer({ autoFreeze: false })
  const issues = new Map<number, Issue>()
  let heard = 0

  function set(issue: Issue): void {
    issues.set(issue.id, issue)
    heard++
  }

  return {
    load: (rows) => rows.forEach(set),
    size: () => issues.size,
    get: (id) => issues.get(id),
    heard: () => heard,
    update(id, updatedAt) {
      set(produce(issues.get(id)!, (draft) => void (draft.updatedAt = updatedAt)))
      return {}
    },
    receive: (id, updatedAt) => set({ ...issues.get(id)!, updatedAt }),
  }
}
