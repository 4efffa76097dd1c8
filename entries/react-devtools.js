export * from '@sanguine/react-optimistic/devtools'
