import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import { getRequestListener } from '@hono/node-server'
import { serveStatic } from '@hono/node-server/serve-static'
import { Hono } from 'hono'
import { secureHeaders } from 'hono/secure-headers'
import { createApi } from './api.js'

export interface Server {
  url: string
  close(): Promise<void>
}

/** Serves the API and the built app. There is no sign-in, so only on loopback. Port 0 takes any free one. */
export async function startServer(port: number): Promise<Server> {
  const app = new Hono()
    .use(secureHeaders({ contentSecurityPolicy: { defaultSrc: ["'self'"] } }))
    .route('/api', createApi())
    .use(serveStatic({ root: fileURLToPath(new URL('../dist', import.meta.url)) }))

  const listener = getRequestListener(app.fetch)
  const server = createServer((request, response) => void listener(request, response))
  await once(server.listen(port, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close().closeAllConnections()
      await once(server, 'close')
    },
  }
}
