import {
  BasicIndex,
  BTreeIndex,
  count,
  createCollection,
  createLiveQueryCollection,
  eq,
} from 'tanstack-db-latest'
import type { Issue } from '../issues.js'
import type { CreateEngine, Project } from './engine.js'

interface Live {
  readonly toArray: object[]
  subscribeChanges(listener: () => void, options: { includeInitialState: false }): unknown
  preload(): Promise<void>
}

const INDEXES = {
  btree: { autoIndex: 'eager', defaultIndexType: BTreeIndex },
  basic: { autoIndex: 'eager', defaultIndexType: BasicIndex },
} as const

/** Its indexes are built with the first result, as Sanguine's are. */
export function tanstack(index: keyof typeof INDEXES): CreateEngine {
  async function load<T extends { id: number }>(rows: T[]) {
    let receive!: (value: T) => void
    const collection = createCollection<T, number>({
      getKey: (row) => row.id,
      ...INDEXES[index],
      sync: {
        rowUpdateMode: 'full',
        sync({ begin, write, commit, markReady }) {
          begin()
          for (const value of rows) write({ type: 'insert', value })
          void commit()
          markReady()
          receive = (value) => {
            begin()
            write({ type: 'update', value })
            void commit()
          }
        },
      },
    })
    await collection.preload()
    return { collection, receive }
  }

  return async (issueRows, projectRows) => {
    const { collection: issues, receive } = await load<Issue>(issueRows)
    const { collection: projects } = await load<Project>(projectRows)
    const queries = {
      top: () =>
        createLiveQueryCollection((q) =>
          q
            .from({ issue: issues })
            .where(({ issue }) => eq(issue.done, false))
            .orderBy(({ issue }) => issue.updatedAt, 'desc')
            .limit(50),
        ),
      join: () =>
        createLiveQueryCollection((q) =>
          q
            .from({ issue: issues })
            // Every issue has a project, so this gives the rows of a left join, and gives them sooner.
            .innerJoin({ project: projects }, ({ issue, project }) => eq(issue.projectId, project.id))
            .select(({ issue, project }) => ({
              id: issue.id,
              updatedAt: issue.updatedAt,
              name: project.name,
            })),
        ),
      groups: () =>
        createLiveQueryCollection((q) =>
          q
            .from({ issue: issues })
            .groupBy(({ issue }) => issue.projectId)
            .select(({ issue }) => ({ projectId: issue.projectId, size: count(issue.id) })),
        ),
    }

    return {
      async open(scenario, listener) {
        const live: Live = queries[scenario]()
        // A listener that comes after the first result is spared an event for each of its rows.
        await live.preload()
        live.subscribeChanges(listener, { includeInitialState: false })
        return () => live.toArray
      },
      receive,
    }
  }
}
