import type { EngineId } from '../comparison/engines.js'
import type { CreateEngine, Scenario } from './engine.js'
import { sanguine } from './sanguine.js'
import { tanstack } from './tanstack.js'
import { tinybaseIndexes, tinybaseQueries } from './tinybase.js'

interface Setup {
  engine: EngineId
  name?: string
  scenarios: Scenario[]
  create: CreateEngine
}

const ALL: Scenario[] = ['top', 'join', 'groups']

/** A peer with several is given its best in each row of the report. */
export const SETUPS: Setup[] = [
  { engine: 'sanguine', scenarios: ALL, create: sanguine },
  { engine: 'tanstack-db', name: 'BTreeIndex', scenarios: ALL, create: tanstack('btree') },
  { engine: 'tanstack-db', name: 'BasicIndex', scenarios: ['top', 'join'], create: tanstack('basic') },
  { engine: 'tanstack-db', name: 'no index', scenarios: ['top', 'join'], create: tanstack('none') },
  { engine: 'tinybase', name: 'Queries', scenarios: ALL, create: tinybaseQueries },
  { engine: 'tinybase', name: 'Indexes', scenarios: ['top', 'groups'], create: tinybaseIndexes },
]
