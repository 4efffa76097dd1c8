export type { ChangeOptions } from './change.js'
export type { ListTarget } from './lists.js'
export { createNormalizer, type Normalizer, type NormalizerOptions } from './normalizer.js'
export type { OptimisticChange } from './open-changes.js'
