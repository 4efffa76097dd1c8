import { createClient } from '@sanguine/optimistic'
import { count, query } from '@sanguine/optimistic/query'
import type { Issue } from '../issues.js'
import type { CreateEngine, Project } from './engine.js'

export const sanguine: CreateEngine = async (issueRows, projectRows) => {
  const client = createClient()
  async function load<T>(id: string, rows: T[]) {
    const collection = client.collection<T>({
      id,
      sync: {
        sync({ begin, write, commit }) {
          begin()
          for (const value of rows) write({ type: 'insert', value })
          commit()
        },
      },
    })
    await collection.preload()
    return collection
  }
  const issues = await load<Issue>('issues', issueRows)
  const projects = await load<Project>('projects', projectRows)
  const queries = {
    top: () => query(issues).where({ done: false }).orderBy('updatedAt', 'desc').limit(50).live(),
    join: () =>
      query(issues)
        .withOne('project', projects, 'projectId')
        .select(({ id, updatedAt, project }) => ({ id, updatedAt, name: project?.name }))
        .live(),
    groups: () => query(issues).groupBy('projectId', { size: count() }).live(),
  }

  return {
    async open(scenario, listener) {
      const live = queries[scenario]()
      live.subscribe(listener)
      return () => live.data
    },
    receive: (value) => issues.receive([{ type: 'update', value }]),
  }
}
