import type { Config } from '@react-router/dev/config'

export default {
  buildDirectory: 'dist',
  routeDiscovery: { mode: 'initial' },
  // The build warns of each that is not set.
  future: {
    v8_middleware: true,
    v8_passThroughRequests: true,
    v8_splitRouteModules: true,
    v8_trailingSlashAwareDataRequests: true,
    v8_viteEnvironmentApi: true,
  },
} satisfies Config
