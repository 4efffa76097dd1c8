import type { Issue } from '../issues.js'
import type { Persist } from './server.js'

/** A table of issues with one listener. Every change is one of `updatedAt`. */
export interface Table {
  /** Takes the rows from the source. */
  load(issues: Issue[]): Promise<void> | void
  get(id: number): Issue | undefined
  /** Every row, in the order of the load. */
  all(): readonly Issue[]
  /** How many rows the listener has been told of. */
  heard(): number
  /** A local write. Gives nothing if the engine sends nothing. */
  update(id: number, updatedAt: number): Write | void
  /** The same for many rows, as one transaction. */
  updateMany(ids: number[], updatedAt: number): Write | void
  /** One commit of the source. */
  receive(ids: number[], updatedAt: number): void
}

export interface Write {
  readonly completed: Promise<unknown>
  /** Forgets a failed write, if the engine keeps them. */
  dismiss?(): void
}

export type CreateTable = (persist: Persist) => Table
