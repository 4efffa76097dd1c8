// What the runner and a measuring process say to each other.
import { writeSync } from 'node:fs'
import type { EngineId } from './engines.js'
import type { Figures } from './measurements.js'

/** The work of one process. */
export interface Job {
  part: 'core' | 'query' | 'heap'
  engine: EngineId
  /** Which of an engine's ways to run a query. */
  setup?: string
  scenarios: string[]
  /** Rows, or for the heap, writes. */
  size: number
}

/** A step's start restarts the time limit. */
export type Message = { step: string } | { figures: Figures }

export function readJob(): Job {
  return JSON.parse(process.argv[2]!) as Job
}

/** Synchronous, since the next step may not yield before it is stopped. */
export function tell(message: Message): void {
  writeSync(1, `${JSON.stringify(message)}\n`)
}
