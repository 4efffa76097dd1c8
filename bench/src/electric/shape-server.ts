import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { makeIssues } from '../issues.js'

/** About the 10 MB at which Electric splits a snapshot. */
const CHUNK_ROWS = 50_000

const SCHEMA = JSON.stringify({
  id: { type: 'int4', pk_index: 0, not_null: true },
  title: { type: 'text', not_null: true },
  projectId: { type: 'int4', not_null: true },
  priority: { type: 'int4', not_null: true },
  done: { type: 'bool', not_null: true },
  updatedAt: { type: 'float8', not_null: true },
})

/** Serves a snapshot on loopback as Electric would, from bytes that are ready, so that only the client is timed. */
export async function serveShape(size: number): Promise<{ url: string; close(): void }> {
  const messages: unknown[] = makeIssues(size).map((issue) => ({
    key: `"public"."issues"/"${issue.id}"`,
    value: Object.fromEntries(Object.entries(issue).map(([column, value]) => [column, String(value)])),
    headers: { operation: 'insert', relation: ['public', 'issues'] },
  }))
  const chunks = Array.from({ length: Math.ceil(size / CHUNK_ROWS) }, (_, at) =>
    messages.slice(at * CHUNK_ROWS, (at + 1) * CHUNK_ROWS),
  )
  chunks.at(-1)!.push({ headers: { control: 'snapshot-end', xmin: '900', xmax: '900', xip_list: [] } })
  chunks.push([{ headers: { control: 'up-to-date', global_last_seen_lsn: '5000' } }])
  const bodies = chunks.map((chunk) => Buffer.from(JSON.stringify(chunk)))

  const server = createServer((request, response) => {
    const query = new URL(request.url!, 'http://127.0.0.1').searchParams
    if (query.has('live')) return
    const offset = query.get('offset')!
    const at = offset === '-1' ? 0 : Number(offset.slice(2)) + 1
    response.writeHead(200, {
      'content-type': 'application/json',
      'electric-handle': '1-1',
      'electric-offset': `0_${at}`,
      'electric-schema': SCHEMA,
      ...(at === bodies.length - 1 && { 'electric-up-to-date': '' }),
    })
    response.end(bodies[at])
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1/shape`,
    close: () => server.close().closeAllConnections(),
  }
}
