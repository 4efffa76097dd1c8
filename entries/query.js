export * from '@sanguine/optimistic/query'
