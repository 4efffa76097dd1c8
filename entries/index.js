export * from '@sanguine/optimistic'
