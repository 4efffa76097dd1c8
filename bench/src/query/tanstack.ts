import { BTreeIndex, count, createCollection, createLiveQueryCollection, eq } from 'tanstack-db-latest'
import type { Issue } from '../issues.js'
import type { CreateEngine, Project } from './engine.js'

interface Live {
  readonly toArray: object[]
  subscribeChanges(listener: () => void): unknown
  preload(): Promise<void>
}

/** Its indexes are off unless asked for. When on, they are built with the first result, as Sanguine's are. */
export function tanstack(isIndexed: boolean): CreateEngine {
  async function load<T extends { id: number }>(rows: T[]) {
    let receive!: (value: T) => void
    const collection = createCollection<T, number>({
      getKey: (row) => row.id,
      ...(isIndexed && { autoIndex: 'eager', defaultIndexType: BTreeIndex }),
      sync: {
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
            .leftJoin({ project: projects }, ({ issue, project }) => eq(issue.projectId, project.id))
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
        live.subscribeChanges(listener)
        await live.preload()
        return () => live.toArray
      },
      receive,
    }
  }
}
