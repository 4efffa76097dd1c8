import { reactRouter } from '@react-router/dev/vite'
import { defaultClientConditions, defaultServerConditions, defineConfig } from 'vite'

export default defineConfig({
  plugins: [reactRouter()],
  // These two take Sanguine from this repository's source, so that it needs no build first. Your app can leave them out.
  resolve: { conditions: ['sanguine-source', ...defaultClientConditions] },
  ssr: {
    resolve: { conditions: ['sanguine-source', ...defaultServerConditions] },
    noExternal: [/^@sanguine\//],
  },
})
