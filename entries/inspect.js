export * from '@sanguine/optimistic/inspect'
