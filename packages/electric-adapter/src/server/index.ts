export { pruneReceipts, RECEIPTS_SQL } from './receipts.js'
export { runOnce, type Receipt } from './run-once.js'
