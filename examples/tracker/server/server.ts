import { EventEmitter, once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import { serveStatic } from '@hono/node-server/serve-static'
import { Hono } from 'hono'
import { secureHeaders } from 'hono/secure-headers'
import { createApi } from './api.js'
import { generateIssues, openDatabase } from './database.js'
import type { Electric } from './proxy-shape.js'

export interface Settings {
  /** 0 takes any free port. */
  port: number
  /** Default: loopback. */
  host?: string
  /** The built app. */
  appDir: string
  /** Where PGlite keeps its files, if there is no `databaseUrl`. */
  dataDir: string
  databaseUrl?: string
  /** Where to get the shapes for an app that was built to read through Electric. */
  electric?: Electric
  /** Issues are generated until there are this many. */
  seedIssues?: number
}

export interface Server {
  url: string
  close(): Promise<void>
}

/** Serves the API and the app on one port. There is no sign-in, so by default only on loopback. */
export async function startServer(settings: Settings): Promise<Server> {
  const { port, host = '127.0.0.1', appDir, dataDir, databaseUrl, electric, seedIssues } = settings
  // One listener for each open stream.
  const events = new EventEmitter().setMaxListeners(0)
  const database = await openDatabase({ url: databaseUrl, dataDir }, () => events.emit('change'))
  if (seedIssues) await generateIssues(database.db, seedIssues)

  const app = new Hono()
    .use(secureHeaders({ contentSecurityPolicy: { defaultSrc: ["'self'"] } }))
    .route('/api', createApi(database.db, events, electric))
    .use(async (c, next) => {
      // The service worker does the caching, and must see a new build.
      c.header('Cache-Control', 'no-cache')
      await next()
    })
    .use(serveStatic({ root: appDir }))
    // Any other path without a file extension is one of the app's routes.
    .get('/:route{[^.]+}', serveStatic({ root: appDir, path: 'index.html' }))

  const listener = getRequestListener(app.fetch)
  const server = createServer((request, response) => void listener(request, response))
  try {
    await once(server.listen(port, host), 'listening')
  } catch (cause) {
    await database.close()
    throw new Error(`Could not listen on port ${port}. Set PORT to a free one.`, { cause })
  }

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      // Streams never end by themselves.
      server.close().closeAllConnections()
      await once(server, 'close')
      await database.close()
    },
  }
}
