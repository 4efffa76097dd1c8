import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import { getRequestListener } from '@hono/node-server'
import { serveStatic } from '@hono/node-server/serve-static'
import { Hono } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { createRequestHandler, type ServerBuild } from 'react-router'

const MAX_BODY_BYTES = 10_000

/** Serves the built app, and resolves with its address. There is no sign-in, so only on loopback. */
export async function startServer(port: number): Promise<string> {
  const dist = new URL('../dist/', import.meta.url)
  const render = createRequestHandler((await import(new URL('server/index.js', dist).href)) as ServerBuild)
  const app = new Hono()
    .use(bodyLimit({ maxSize: MAX_BODY_BYTES }))
    .use(serveStatic({ root: fileURLToPath(new URL('client', dist)) }))
    .all('*', (c) => render(c.req.raw))

  const listener = getRequestListener(app.fetch)
  const server = createServer((request, response) => void listener(request, response))
  await once(server.listen(port, '127.0.0.1'), 'listening')
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}
