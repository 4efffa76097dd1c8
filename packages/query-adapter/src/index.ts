export type { QuerySync } from './adapter.js'
export { createInfiniteQuerySync, infiniteQueryOf, type InfiniteQuerySync } from './infinite-query-sync.js'
export { createQuerySync, queryOf } from './query-sync.js'
