export * from '@sanguine/normalizer/rtk-query'
