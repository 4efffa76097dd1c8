import type { EngineId } from '../../comparison/engines.js'
import type { CreateTable } from '../engine.js'
import { floor } from './floor.js'
import { sanguine } from './sanguine.js'
import { tanstackDb } from './tanstack-db.js'
import { queryOfList, queryPerRow } from './tanstack-query.js'
import { tinybase } from './tinybase.js'

export const TABLES: Record<EngineId, CreateTable> = {
  sanguine,
  'tanstack-db': tanstackDb,
  tinybase,
  'query-list': queryOfList,
  'query-rows': queryPerRow,
  floor,
}
