import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { build, defaultClientConditions } from 'vite'
import { onTestFinished } from 'vitest'
import { builtCore } from '../../../../scripts/built-core.js'

let bundled: Promise<string> | undefined

async function bundleApp() {
  const built = await build({
    configFile: false,
    logLevel: 'error',
    resolve: { conditions: ['sanguine-source', ...defaultClientConditions] },
    plugins: [process.env.MODE === 'dist' && builtCore()],
    build: {
      write: false,
      minify: false,
      rolldownOptions: {
        input: fileURLToPath(new URL('app.ts', import.meta.url)),
        preserveEntrySignatures: 'strict',
      },
    },
  })
  if (!('output' in built)) throw new Error('Expected Vite to make one bundle.')
  return built.output[0].code
}

/** Serves the app, and applies each idempotency key once. Its own port gives each test its own storage. */
export async function startServer() {
  const app = await (bundled ??= bundleApp())
  const requests: { id: string; key: string; sender: string }[] = []
  /** The ids of the notes that took effect, in order. One sent under two keys stands here twice. */
  const applied: string[] = []
  const keys = new Set<string>()
  let held: Promise<void> | undefined

  const server = createServer(async (request, response) => {
    if (request.url === '/app.js') return response.setHeader('content-type', 'text/javascript').end(app)
    if (request.url !== '/notes')
      return response.setHeader('content-type', 'text/html').end('<!doctype html>')
    // A browser that is killed may leave half a request.
    const write = await text(request)
      .then(JSON.parse)
      .catch(() => undefined)
    if (!write) return response.destroy()
    requests.push(write)
    if (!keys.has(write.key)) applied.push(write.id)
    keys.add(write.key)
    const wait = held
    held = undefined
    await wait
    response.end(JSON.stringify({ accepted: write.id }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    applied,
    /** The next write is applied, but not answered until the returned function is called. */
    holdNext() {
      let answer!: () => void
      held = new Promise((resolve) => (answer = resolve))
      return answer
    },
  }
}
