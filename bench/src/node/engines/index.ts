import type { Table } from '../engine.js'
import { floor } from './floor.js'
import { sanguine } from './sanguine.js'

export const ENGINES: Record<string, () => Table> = { Sanguine: sanguine, 'Map with immer': floor }
