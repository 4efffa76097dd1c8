// What the benchmark can call in a page.
export { countCachedChange, fillCache, startFromCache } from './cache-steps.js'
export { countsAt, drain, saveAtOnce, saveSingly, startCounting, startOutbox } from './outbox-steps.js'
