import react from '@vitejs/plugin-react'
import { defaultClientConditions, defineConfig } from 'vite'
import { VitePWA } from 'vite-plugin-pwa'

export default defineConfig({
  plugins: [
    react(),
    // The service worker keeps the app shell. Rows and unsent writes are Sanguine's job.
    VitePWA({
      registerType: 'autoUpdate',
      workbox: {
        globPatterns: ['**/*.{html,js,css,svg}', '**/inter-latin-wght-*.woff2'],
        navigateFallbackDenylist: [/^\/api\//],
      },
      manifest: {
        name: 'Tracker',
        short_name: 'Tracker',
        theme_color: '#c2362f',
        icons: [{ src: 'icon.svg', sizes: 'any', type: 'image/svg+xml' }],
      },
    }),
  ],
  // Only whether it is set: the browser talks to the proxy, never to Electric.
  define: { 'import.meta.env.READS_ELECTRIC': Boolean(process.env.ELECTRIC_URL) },
  // Takes Sanguine from this repository's source, so that it needs no build first. Your app can leave this out.
  resolve: { conditions: ['sanguine-source', ...defaultClientConditions] },
  // The server's Content-Security-Policy allows no data: URLs.
  build: { assetsInlineLimit: 0 },
  server: { proxy: { '/api': `http://127.0.0.1:${process.env.PORT ?? 4680}` } },
})
