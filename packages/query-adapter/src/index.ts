export { createInfiniteQuerySync, infiniteQueryOf, type InfiniteQuerySync } from './infinite-query-sync.js'
export { createQuerySync, queryOf, type QuerySync } from './query-sync.js'
