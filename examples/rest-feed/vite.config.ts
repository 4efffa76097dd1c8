import react from '@vitejs/plugin-react'
import { defaultClientConditions, defineConfig } from 'vite'

export default defineConfig({
  plugins: [react()],
  // Takes Sanguine from this repository's source, so that it needs no build first. Your app can leave this out.
  resolve: { conditions: ['sanguine-source', ...defaultClientConditions] },
  // The server's Content-Security-Policy allows no data: URLs.
  build: { assetsInlineLimit: 0 },
  server: { proxy: { '/api': `http://127.0.0.1:${process.env.PORT ?? 4690}` } },
})
