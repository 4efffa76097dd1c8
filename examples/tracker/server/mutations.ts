import { HTTPException } from 'hono/http-exception'
import { z } from 'zod'
import { fields, id, MAX_MUTATIONS, type Table } from '../shared/model.js'
import type { Row } from '../shared/protocol.js'
import type { Queryable } from './database.js'

function mutationOf(name: Table) {
  const table = z.literal(name)
  const values: z.ZodObject = fields[name]
  return z.discriminatedUnion('type', [
    z.object({ type: z.literal('insert'), table, values }),
    z.object({ type: z.literal('update'), table, id, values: values.partial() }),
    z.object({ type: z.literal('delete'), table, id }),
  ])
}

const mutation = z.discriminatedUnion('table', [
  mutationOf('projects'),
  mutationOf('owners'),
  mutationOf('issues'),
  mutationOf('comments'),
])
export const mutationsBody = z.object({ mutations: z.array(mutation).min(1).max(MAX_MUTATIONS) })

/**
 * Applies one mutation, and returns the row as stored, or null for a delete.
 * Table and column names have passed the strict schemas above. Values are always parameters.
 */
export async function applyMutation(tx: Queryable, change: z.output<typeof mutation>): Promise<Row | null> {
  const { table } = change
  if (change.type === 'delete') {
    await tx.query(`delete from ${table} where id = $1`, [change.id])
    return null
  }

  const columns = Object.keys(change.values).map((name) => `"${name}"`)
  const values = Object.values(change.values)
  if (change.type === 'update') {
    // An update of no fields is still a valid statement this way.
    columns.push('id')
    values.push(change.id)
  }
  const slots = values.map((_, index) => `$${index + 1}`)
  const sql =
    change.type === 'insert'
      ? `insert into ${table} (${columns.join()}) values (${slots.join()})`
      : `update ${table} set (${columns.join()}) = row(${slots.join()}) where id = $${values.length}`

  const { rows } = await tx.query<{ row: Row }>(`${sql} returning to_jsonb(${table}) as row`, values)
  if (!rows[0]) throw new HTTPException(404, { message: 'It has been deleted.' })
  return rows[0].row
}
