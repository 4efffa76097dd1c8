export * from '@sanguine/react-optimistic'
