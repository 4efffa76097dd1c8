import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'

export type Handler = (query: URLSearchParams, response: ServerResponse, request: IncomingMessage) => unknown

/** A loopback server that records its requests. Its path is its own, as Electric's client remembers shapes by URL. */
export async function listen(handler: Handler) {
  const requests: URLSearchParams[] = []
  const open = new Set<URLSearchParams>()
  const server = createServer(async (request, response) => {
    const query = new URL(request.url!, 'http://127.0.0.1').searchParams
    requests.push(query)
    open.add(query)
    response.once('close', () => open.delete(query))
    try {
      await handler(query, response, request)
    } catch (error) {
      response.writeHead(400).end(String(error))
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return {
    origin,
    url: `${origin}/${crypto.randomUUID()}/v1/shape`,
    requests,
    open,
    cutConnections: () => server.closeAllConnections(),
    close: () => server.close().closeAllConnections(),
  }
}
