export * from '@sanguine/optimistic/testing'
