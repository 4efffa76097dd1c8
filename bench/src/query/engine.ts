import type { Issue } from '../issues.js'

export type Project = { id: number; name: string }

/** The 50 latest open issues; every issue with its project's name; the number of issues in each project. */
export type Scenario = 'top' | 'join' | 'groups'

export type Row = Record<string, unknown>

/** Two loaded collections. */
export interface Engine {
  /** Starts a live query with a listener, and gives the way to read it. */
  open(scenario: Scenario, listener: () => void): Promise<() => readonly object[]>
  /** One source commit. */
  receive(issue: Issue): void
}

export type CreateEngine = (issues: Issue[], projects: Project[]) => Promise<Engine>
