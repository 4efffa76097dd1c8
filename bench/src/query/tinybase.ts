import { createIndexes, createQueries, createStore, type Store } from 'tinybase'
import type { Issue } from '../issues.js'
import type { CreateEngine, Engine, Project } from './engine.js'

function engine(issues: Issue[], projects: Project[], open: (store: Store) => Engine['open']): Engine {
  const store = createStore()
  store.transaction(() => {
    for (const row of issues) store.setRow('issues', String(row.id), row)
    for (const row of projects) store.setRow('projects', String(row.id), row)
  })
  return { open: open(store), receive: (row) => void store.setPartialRow('issues', String(row.id), row) }
}

/** Its query language. It can count by group too, but its indexes do that faster. */
export const tinybaseQueries: CreateEngine = async (issues, projects) =>
  engine(issues, projects, (store) => async (scenario, listener) => {
    const queries = createQueries(store)
    if (scenario === 'top') {
      // Only the field to sort by is copied. The 50 rows are read from the store.
      queries.setQueryDefinition('result', 'issues', ({ select, where }) => {
        select('updatedAt')
        where('done', false)
      })
      let ids: string[] | undefined
      queries.addResultSortedRowIdsListener('result', 'updatedAt', true, 0, 50, (...args) => {
        ids = args[6]
        listener()
      })
      return () =>
        (ids ?? queries.getResultSortedRowIds('result', 'updatedAt', true, 0, 50)).map((id) =>
          store.getRow('issues', id),
        )
    }

    queries.setQueryDefinition('result', 'issues', ({ select, join }) => {
      select('id')
      select('updatedAt')
      select('projects', 'name')
      join('projects', (getCell) => String(getCell('projectId')))
    })
    queries.addResultTableListener('result', listener)
    return () => queries.getResultRowIds('result').map((id) => queries.getResultRow('result', id))
  })

/** Its indexes, which group and sort but do not join. */
export const tinybaseIndexes: CreateEngine = async (issues, projects) =>
  engine(issues, projects, (store) => async (scenario, listener) => {
    const indexes = createIndexes(store)
    if (scenario === 'top') {
      indexes.setIndexDefinition(
        'result',
        'issues',
        (getCell) => (getCell('done') ? [] : 'open'),
        'updatedAt',
        undefined,
        (a, b) => (b as number) - (a as number),
      )
      indexes.addSliceRowIdsListener('result', 'open', listener)
      return () =>
        indexes
          .getSliceRowIds('result', 'open')
          .slice(0, 50)
          .map((id) => store.getRow('issues', id))
    }

    // The listener learns which groups changed. It is not charged for counting them.
    indexes.setIndexDefinition('result', 'issues', 'projectId')
    indexes.addSliceRowIdsListener('result', null, listener)
    return () =>
      indexes
        .getSliceIds('result')
        .map((id) => ({ projectId: Number(id), size: indexes.getSliceRowIds('result', id).length }))
  })
