export { createElectricSync, type ElectricSync, type ElectricSyncOptions } from './electric-sync.js'
export type { ShapeOptions } from './shape-options.js'
