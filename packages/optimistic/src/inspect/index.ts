export { inspectCollections, inspectKeys, type CollectionReport } from './collections.js'
export { inspectRow, type PendingChange, type RowReport } from './rows.js'
export { inspectTransaction, type Obstacle, type TransactionReport } from './transactions.js'
