export * from '@sanguine/normalizer'
