import type { Issue } from '../issues.js'

/** A table of issues with one listener, behind a server that accepts every write at once. */
export interface Table {
  /** Takes the rows from the source. */
  load(issues: Issue[]): Promise<void> | void
  size(): number
  get(id: number): Issue | undefined
  /** How many changed rows the listener has been told of. */
  heard(): number
  /** An optimistic write of `updatedAt`. */
  update(id: number, updatedAt: number): Write
  /** The source's change of `updatedAt`. */
  receive(id: number, updatedAt: number): void
}

export interface Write {
  /** Absent if the engine sends nothing. */
  readonly completed?: Promise<void>
}
