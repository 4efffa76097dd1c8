import type { Issue } from '../issues.js'

export type Project = { id: number; name: string }

export const SCENARIOS = {
  top: 'Filtered top 50',
  join: 'Join of every row to 100 projects',
  groups: 'Count by 100 groups',
}

export type Scenario = keyof typeof SCENARIOS

/** Two loaded collections. */
export interface Engine {
  /** Starts a live query with a listener, and gives the way to read it. */
  open(scenario: Scenario, listener: () => void): Promise<() => readonly object[]>
  /** One source commit. */
  receive(issue: Issue): void
}

export type CreateEngine = (issues: Issue[], projects: Project[]) => Promise<Engine>
