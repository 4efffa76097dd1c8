export * from '@sanguine/normalizer/tanstack-query'
