import type { EngineId } from '../comparison/engines.js'
import type { Scenario } from './engine.js'

const ALL: Scenario[] = ['top', 'join', 'groups']

/** The ways to run a query. A peer with several is given its best in each row of the report. */
export const SETUPS = {
  sanguine: { engine: 'sanguine', scenarios: ALL },
  BTreeIndex: { engine: 'tanstack-db', scenarios: ALL },
  BasicIndex: { engine: 'tanstack-db', scenarios: ['top'] },
  Queries: { engine: 'tinybase', scenarios: ['top', 'join'] },
  Indexes: { engine: 'tinybase', scenarios: ['top', 'groups'] },
} satisfies Record<string, { engine: EngineId; scenarios: Scenario[] }>

export type Setup = keyof typeof SETUPS
