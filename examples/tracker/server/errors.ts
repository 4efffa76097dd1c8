import type { Context } from 'hono'
import { HTTPException } from 'hono/http-exception'

/** The status decides what the client does: it rolls back on a 4xx, and keeps trying on a 503. */
export function answerError(error: Error, c: Context): Response {
  if (error instanceof HTTPException) return c.json({ error: error.message }, error.status)

  // https://www.postgresql.org/docs/current/errcodes-appendix.html
  const code = 'code' in error ? String(error.code) : ''
  if (code === '23503')
    return c.json({ error: 'The project, owner or issue that it belongs to has been deleted.' }, 409)
  if (code.startsWith('22')) return c.json({ error: `Postgres refused a value: ${error.message}.` }, 400)

  console.error(error)
  // A lost connection, a deadlock, a lack of resources, or a restart.
  if (/^(ECONN|08|40|53|57)/.test(code)) return c.json({ error: 'The database is not available.' }, 503)
  return c.json({ error: 'Something went wrong on the server.' }, 500)
}
