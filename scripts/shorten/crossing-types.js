/**
 * The root of everything that is stored or sent to another process, by name. All that these reach keeps its
 * names, and the build fails if one of them is gone. Errors are exported, so they keep theirs anyway.
 */
export const CROSSING_TYPES = [
  'CachedOrder',
  'CachedRow',
  'CacheHead',
  'DehydratedState',
  'OutboxHead',
  'Sealed',
  'StoredEntry',
  'StoredRecord',
]
