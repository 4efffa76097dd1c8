/** By the name that `--engines` takes. `from` is the package whose version is reported. */
export const ENGINES = {
  sanguine: { title: 'Sanguine', from: '@sanguine/optimistic' },
  'tanstack-db': { title: 'TanStack DB', from: 'tanstack-db-latest' },
  tinybase: { title: 'TinyBase', from: 'tinybase' },
  'query-list': { title: 'setQueryData, one list', from: '@tanstack/query-core' },
  'query-rows': { title: 'setQueryData, by row', from: '@tanstack/query-core' },
  floor: { title: 'Map with immer', from: 'immer' },
}

export type EngineId = keyof typeof ENGINES

export const ENGINE_IDS = Object.keys(ENGINES) as EngineId[]
