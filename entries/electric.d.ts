export * from '@sanguine/electric-adapter'
