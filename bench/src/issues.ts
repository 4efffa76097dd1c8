/** The row of every benchmark: six fields. */
export type Issue = {
  id: number
  title: string
  projectId: number
  priority: number
  done: boolean
  updatedAt: number
}

export function makeIssue(id: number): Issue {
  return { id, title: `Issue ${id}`, projectId: id % 100, priority: id % 5, done: id % 3 === 0, updatedAt: 0 }
}

export function makeIssues(count: number): Issue[] {
  return Array.from({ length: count }, (_, id) => makeIssue(id))
}

/** Visits the ids in a scattered order, so that the processor's cache does not flatter a large table. */
export function scatteredId(step: number, count: number): number {
  return (step * 7919) % count
}
