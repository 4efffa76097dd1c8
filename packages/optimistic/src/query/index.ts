export { avg, count, max, min, sum, type Aggregate } from './aggregates.js'
export type { LiveQuery } from './live-query.js'
export { query, type Query } from './query.js'
