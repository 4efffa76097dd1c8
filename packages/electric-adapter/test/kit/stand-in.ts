// A stand-in for Electric's server, for tests only. It serves real rows and txids, and takes from triggers
// what Electric takes from logical replication. It has no subquery filters and no event streams.
import { setTimeout as sleep } from 'node:timers/promises'
import { listen } from './listen.js'
import { electricKey, sendJson, ShapeLog, type WireMessage, type WireSchema } from './shape-log.js'

type TextRow = Record<string, string | null>
type Change = { txid: string; before: TextRow | null; after: TextRow | null }
type Shape = Awaited<ReturnType<typeof createShape>>
interface Database {
  query(sql: string, params?: any[]): Promise<{ rows: any[] }>
}

const POLL_MS = 10
/** So small that most snapshots and many transactions are split. */
const CHUNK_ROWS = 3
const quote = (name: string) => `"${name.replaceAll('"', '""')}"`

export async function startStandIn(db: Database, { secret }: { secret?: string } = {}) {
  await db.query(
    'create table if not exists wal (at serial, txid xid8, "table" text, before jsonb, after jsonb)',
  )
  await db.query(`create or replace function write_wal() returns trigger language plpgsql as $$ begin
    insert into wal values (default, pg_current_xact_id(), tg_table_name, to_jsonb(old), to_jsonb(new));
    return null;
  end $$`)

  const shapes = new Map<string, Shape>()
  let queue: Promise<unknown> = Promise.resolve()
  const inTurn = <R>(work: () => Promise<R>) => (queue = queue.then(work, work)) as Promise<R>

  const replicate = () =>
    inTurn(async () => {
      const { rows } = await db.query('delete from wal returning to_jsonb(wal)::text as entry')
      if (rows.length)
        for (const shape of shapes.values()) await shape.follow(`[${rows.map((row) => row.entry)}]`)
    })

  const server = await listen(async (query, response) => {
    if (secret && query.get('secret') !== secret) return sendJson(response, 401, { message: 'Unauthorized' })
    const id = String([...query].filter(([name]) => /^(table|where|replica|params\[\d+])$/.test(name)))
    const shape = await inTurn(async () => {
      if (!shapes.has(id)) shapes.set(id, await createShape(db, query))
      return shapes.get(id)!
    })
    await shape.log.answer(query, response)
  })

  let isOpen = true
  const standIn = {
    ...server,
    /** Holds echoes back. */
    isLagging: false,
    replicate,
    /** Loses every log, as a truncation or a schema change does. */
    reset: () =>
      inTurn(async () => {
        for (const { log } of shapes.values()) log.expire()
        shapes.clear()
      }),
    async close(): Promise<void> {
      isOpen = false
      server.close()
      await polled
      await queue
    },
  }
  const polled = (async () => {
    for (; isOpen; await sleep(POLL_MS)) if (!standIn.isLagging) await replicate()
  })()
  return standIn
}

async function createShape(db: Database, query: URLSearchParams) {
  const name = query.get('table')!
  const table = quote(name)
  const where = query.get('where') ?? 'true'
  const params = [...query].filter(([param]) => param.startsWith('params[')).map(([, value]) => value)
  await db.query(`create or replace trigger wal after insert or update or delete on ${table}
    for each row execute function write_wal()`)

  const { rows: columns } = await db.query(
    `select attname, typname, attnotnull, array_position(conkey, attnum) - 1 as pk
     from pg_attribute join pg_type on pg_type.oid = atttypid
     left join pg_constraint on conrelid = attrelid and contype = 'p'
     where attrelid = $1::text::regclass and attnum > 0 and not attisdropped order by pk, attnum`,
    [table],
  )
  const schema: WireSchema = {}
  for (const { attname, typname, attnotnull, pk } of columns) {
    const type = typname.startsWith('_') ? { type: typname.slice(1), dims: 1 } : { type: typname }
    schema[attname] = { ...type, not_null: attnotnull, pk_index: pk ?? undefined }
  }
  const names = Object.keys(schema)
  const primaryKey = names.filter((column) => schema[column]!.pk_index !== undefined)
  const keyOf = (row: TextRow) =>
    electricKey(
      name,
      primaryKey.map((column) => row[column]),
    )
  const asText = `(select to_json(r) from (select ${names.map((column) => `${quote(column)}::text`)}) r)`

  // One statement, so that the rows and the snapshot agree.
  const [{ rows, snapshot }] = (
    await db.query(
      `select coalesce(json_agg(${asText}), '[]') as rows, pg_current_snapshot()::text as snapshot
       from ${table} where ${where}`,
      params,
    )
  ).rows
  const [xmin, xmax, running] = snapshot.split(':')
  const relation = ['public', name]
  const log = new ShapeLog(
    schema,
    inChunks([
      ...rows.map((value: TextRow) => ({
        key: keyOf(value),
        value,
        headers: { operation: 'insert', relation },
      })),
      { headers: { control: 'snapshot-end', xmin, xmax, xip_list: running.split(',').filter(Boolean) } },
    ]),
  )

  function messagesOf({ before, after }: Change): WireMessage[] {
    const message = (operation: string, row: TextRow, only: string[]) => {
      const sent = query.get('replica') === 'full' ? names : only
      // The log spells booleans differently from the snapshot.
      const text = (column: string) =>
        schema[column]!.type === 'bool' ? (row[column]?.[0] ?? null) : row[column]!
      const value = Object.fromEntries(sent.map((column) => [column, text(column)]))
      return { key: keyOf(row), value, headers: { operation, relation } }
    }
    if (before && after && keyOf(before) === keyOf(after)) {
      const changed = names.filter((column) => before[column] !== after[column])
      return changed.length ? [message('update', after, [...primaryKey, ...changed])] : []
    }
    return [
      ...(before ? [message('delete', before, primaryKey)] : []),
      ...(after ? [message('insert', after, names)] : []),
    ]
  }

  async function follow(entries: string) {
    const inShape = (side: string) =>
      `(select ${asText} from jsonb_populate_record(null::${table}, w.${side}) where w.${side} is not null and (${where}))`
    const [$entries, $table, $snapshot] = [1, 2, 3].map((at) => `$${params.length + at}::text`)
    const { rows: changes } = await db.query(
      `select txid::text, ${inShape('before')} as before, ${inShape('after')} as after
       from jsonb_populate_recordset(null::wal, ${$entries}::jsonb) w
       where "table" = ${$table} and not pg_visible_in_snapshot(txid, ${$snapshot}::pg_snapshot)
       order by max(at) over (partition by txid), at`,
      [...params, entries, name, snapshot],
    )
    for (const txid of new Set<string>(changes.map((change) => change.txid))) {
      const messages = changes.filter((change) => change.txid === txid).flatMap(messagesOf)
      messages.forEach(({ headers }, at) => {
        const place = { lsn: txid, op_position: 2 * at, last: at === messages.length - 1 || undefined }
        Object.assign(headers, { txids: [Number(BigInt(txid) % 2n ** 32n)], ...place })
      })
      inChunks(messages).forEach((chunk, at, all) => log.append(chunk, { isPartial: at < all.length - 1 }))
    }
  }

  return { log, follow }
}

function inChunks(messages: WireMessage[]) {
  const length = Math.ceil(messages.length / CHUNK_ROWS)
  return Array.from({ length }, (_, at) => messages.slice(at * CHUNK_ROWS, (at + 1) * CHUNK_ROWS))
}
