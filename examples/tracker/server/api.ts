import type { EventEmitter } from 'node:events'
import { zValidator } from '@hono/zod-validator'
import { runOnce } from '@sanguine/electric-adapter/server'
import { Hono, type Context, type ValidationTargets } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { HTTPException } from 'hono/http-exception'
import { z } from 'zod'
import { id, TABLES } from '../shared/model.js'
import type { Database, Queryable } from './database.js'
import { answerError } from './errors.js'
import { applyMutation, mutationsBody } from './mutations.js'
import { proxyShape, type Electric } from './proxy-shape.js'
import { cursorsQuery } from './read-changes.js'
import { streamChanges } from './stream-changes.js'

const MAX_BODY_BYTES = 1_000_000

/** The HTTP API. `events` emits 'change' after each commit. */
export function createApi(db: Database['db'], events: EventEmitter, electric?: Electric): Hono {
  const api = new Hono()
  api.onError(answerError)
  api.use(
    bodyLimit({
      maxSize: MAX_BODY_BYTES,
      // The rest of the body stays unread, so the connection cannot be used again.
      onError: (c) =>
        c.json({ error: `A request may hold ${MAX_BODY_BYTES} bytes at most.` }, 413, {
          Connection: 'close',
        }),
    }),
  )

  async function write(c: Context, work: (tx: Queryable) => Promise<unknown>): Promise<Response> {
    const key = c.req.header('Idempotency-Key')
    if (!key || key.length > 200) {
      throw new HTTPException(400, { message: 'Send an Idempotency-Key header of 1 to 200 characters.' })
    }
    // With sign-in, the scope would be the user's id.
    const receipt = await runOnce(db, { id: key, scope: 'everyone' }, (tx) => {
      if (c.req.header('Simulate-Refusal')) {
        throw new HTTPException(403, { message: 'The server refused it, as the network panel asked.' })
      }
      return work(tx)
    })
    return c.json(receipt)
  }

  api.post('/mutations', validate('json', mutationsBody), (c) =>
    write(c, async (tx) => {
      const rows = []
      for (const mutation of c.req.valid('json').mutations) rows.push(await applyMutation(tx, mutation))
      return rows
    }),
  )

  api.delete('/projects/:id', validate('param', z.object({ id: z.coerce.number().pipe(id) })), (c) =>
    write(c, (tx) => applyMutation(tx, { type: 'delete', table: 'projects', id: c.req.valid('param').id })),
  )

  api.get('/changes', validate('query', cursorsQuery), (c) =>
    streamChanges(c, db, events, c.req.valid('query')),
  )

  if (electric) {
    api.get('/shapes/:table', validate('param', z.object({ table: z.enum(TABLES) })), (c) =>
      proxyShape(c.req.raw, electric, c.req.valid('param').table),
    )
  }

  api.all('*', (c) => c.json({ error: `There is no ${c.req.method} ${c.req.path}.` }, 404))
  return api
}

function validate<Target extends keyof ValidationTargets, Schema extends z.ZodType>(
  target: Target,
  schema: Schema,
) {
  return zValidator(target, schema, (result) => {
    if (!result.success) throw new HTTPException(400, { message: z.prettifyError(result.error) })
  })
}
