export * from '@sanguine/query-adapter'
