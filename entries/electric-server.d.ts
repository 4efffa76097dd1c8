export * from '@sanguine/electric-adapter/server'
