import { fork } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer, type AddressInfo, type Socket } from 'node:net'
import { PGlite } from '@electric-sql/pglite'
import pg from 'pg'
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { pruneReceipts, RECEIPTS_SQL, runOnce } from '../src/server/index.js'
import { deferred, eventually, sleep } from './kit/index.js'
import { startPostgres } from './kit/postgres.js'

interface Queryable {
  query(sql: string, params?: any[]): Promise<{ rows: any[] }>
}

const KEY = { id: 'key', scope: 'user' }
const DAY_MS = 86_400_000
const RESET = `drop table if exists effects, sanguine_receipts;
  create table effects (id serial, write int, txid text default pg_current_xact_id())`

let postgres: Awaited<ReturnType<typeof startPostgres>>
let pool: pg.Pool
let lite: PGlite

beforeAll(async () => {
  ;[postgres, lite] = await Promise.all([startPostgres(), PGlite.create()])
  pool = new pg.Pool({ connectionString: postgres.url })
})
afterAll(async () => {
  await Promise.all([pool?.end(), lite?.close()])
  await postgres?.stop()
})
beforeEach(async () => void (await Promise.all([pool.query(RESET), lite.exec(RESET)])))

const effect = async (tx: Queryable) =>
  (await tx.query('insert into effects default values returning id')).rows[0].id
const effectsIn = async (db: Queryable) => (await db.query('select id, txid from effects order by id')).rows

describe.for(['Postgres', 'PGlite'])('on %s', (name) => {
  const db = () => (name === 'PGlite' ? lite : pool)

  test('a repeat gets the first answer, with the txid of the work, and runs nothing', async () => {
    const first = await runOnce(db(), KEY, effect)

    expect(await runOnce(db(), KEY, () => expect.unreachable())).toEqual(first)
    expect(await effectsIn(db())).toEqual([{ id: first.result, txid: first.txid }])
  })

  test('concurrent calls, the very first ones too, run the work once', async () => {
    const work = vi.fn(effect)
    const receipts = await Promise.all(Array.from({ length: 20 }, () => runOnce(db(), KEY, work)))

    expect(receipts).toEqual(Array(20).fill(receipts[0]))
    expect(work).toHaveBeenCalledOnce()
  })

  test.for<[string, (tx: Queryable) => unknown, RegExp]>([
    ['throws', () => Promise.reject(new Error('Refused')), /Refused/],
    ['names a missing table', (tx) => tx.query('select from nowhere'), /nowhere/],
    ['swallows an error', (tx) => tx.query('select 1/0').catch(() => {}), /transaction is aborted/],
    ['rolls back', (tx) => tx.query('rollback'), /ended the transaction/],
    ['returns what JSON lacks', () => 1n, /cannot store the result as JSON.*BigInt/],
  ])('work that %s records nothing', async ([, then, message]) => {
    const work = vi.fn((tx: Queryable) => effect(tx).then(() => then(tx)))
    await expect(runOnce(db(), KEY, work)).rejects.toThrow(message)
    expect(work).toHaveBeenCalledOnce()
    expect(await effectsIn(db())).toEqual([])

    expect((await runOnce(db(), KEY, () => 'again')).result).toBe('again')
  })

  test("the txid is the transaction's, also under a savepoint", async () => {
    const { txid } = await runOnce(db(), KEY, (tx: Queryable) =>
      tx.query('savepoint s').then(() => effect(tx)),
    )
    const [row] = (await (db() as Queryable).query('select xmin::text, txid from effects')).rows

    expect([row.txid === txid, row.xmin === txid]).toEqual([true, false])
  })

  test('the first answer has been through JSON, as its repeats have', async () => {
    const results = [undefined, null, 'null', { z: '\0\ud800', a: new Date(0) }]
    const answers = () =>
      Promise.all(results.map((result, at) => runOnce(db(), { ...KEY, id: `${at}` }, () => result)))
    const first = await answers()

    expect(first.map(({ result }) => result)).toEqual([
      undefined,
      null,
      'null',
      { z: '\0\ud800', a: '1970-01-01T00:00:00.000Z' },
    ])
    expect(JSON.stringify(await answers())).toBe(JSON.stringify(first))
  })

  test('scopes share nothing, and keys are only text', async () => {
    const longest = Array.from({ length: 255 }, (_, at) => String.fromCharCode(0x4e00 + at * 7)).join('')
    const keys = [
      KEY,
      { id: 'key', scope: 7 },
      { id: 'b:c', scope: 'a' },
      { id: 'c', scope: 'a:b' },
      { id: "'); drop table effects; --", scope: '%' },
      { id: longest, scope: longest },
    ]
    const results = []
    for (const key of keys) results.push((await runOnce(db(), key, effect)).result)

    expect(results).toEqual([1, 2, 3, 4, 5, 6])
  })

  test('pruning forgets old keys only, however many', async () => {
    expect(await pruneReceipts(db(), { olderThanMs: 0 })).toBe(0)
    await (name === 'PGlite'
      ? lite.exec(RECEIPTS_SQL + RECEIPTS_SQL)
      : pool.query(RECEIPTS_SQL + RECEIPTS_SQL))
    const kept = await runOnce(db(), KEY, effect)
    await (db() as Queryable).query(`insert into sanguine_receipts (scope, id, created_at)
      select 'user', n, now() - interval '91 days' from generate_series(1, 10001) n`)

    expect(await pruneReceipts(db(), { olderThanMs: 90 * DAY_MS })).toBe(10_001)
    expect(await runOnce(db(), KEY, effect)).toEqual(kept)
    expect((await runOnce(db(), { ...KEY, id: '1' }, effect)).result).toBe(2)
  })
})

test('bad arguments are named', async () => {
  for (const bad of [undefined, null, '', 'a\0', '\ud800', 'x'.repeat(256), {}] as any[]) {
    await expect(runOnce(pool, { ...KEY, id: bad }, effect)).rejects.toThrow(/its id to be text/)
    await expect(runOnce(pool, { ...KEY, scope: bad }, effect)).rejects.toThrow(/its scope to be text/)
  }
  await expect(runOnce(new pg.Client(postgres.url) as unknown as pg.Pool, KEY, effect)).rejects.toThrow(
    /not a single Client/,
  )
  await expect(pruneReceipts(pool, {} as any)).rejects.toThrow(/olderThanMs must be/)
})

describe('with several connections', () => {
  function poolWith(options: string) {
    const other = new pg.Pool({ connectionString: postgres.url, options })
    onTestFinished(() => other.end())
    return other
  }

  /** Starts a call, and returns once its work is under way. */
  async function hold(db: pg.Pool) {
    const [started, outcome] = [deferred(), deferred<() => unknown>()]
    const receipt = runOnce(db, KEY, async (tx) => {
      await effect(tx)
      started.resolve()
      return (await outcome.promise)()
    })
    await started.promise
    return { receipt, end: outcome.resolve }
  }

  const someoneWaits = () =>
    eventually(async () => (await pool.query('select from pg_locks where not granted')).rowCount).toBe(1)

  test.for(['read\\ committed', 'serializable'])(
    'a repeat waits for the first answer (%s)',
    async (level) => {
      const db = poolWith(`-c default_transaction_isolation=${level}`)
      const first = await hold(db)
      const repeat = runOnce(db, KEY, () => expect.unreachable())
      await someoneWaits()
      first.end(() => 'first')

      expect(await repeat).toEqual(await first.receipt)
    },
  )

  test('a repeat does the work if the first call fails', async () => {
    const first = await hold(pool)
    const repeat = runOnce(pool, KEY, effect)
    await someoneWaits()
    first.end(() => Promise.reject(new Error('Refused')))

    await expect(first.receipt).rejects.toThrow('Refused')
    const { result: id, txid } = await repeat
    expect(await effectsIn(pool)).toEqual([{ id, txid }])
  })

  test("one user's open write does not block another's with the same key", async () => {
    const first = await hold(pool)
    expect((await runOnce(pool, { ...KEY, scope: 'other' }, () => 'other')).result).toBe('other')

    first.end(() => 'first')
    expect((await first.receipt).result).toBe('first')
  })

  test('a role that may not create the table is told what to run', async () => {
    await pool.query('create role limited; revoke create on schema public from public')

    await expect(runOnce(poolWith('-c role=limited'), KEY, effect)).rejects.toThrow(/Run RECEIPTS_SQL/)
  })
})

/** Listens for clients, and gives `join` each one with a connection to Postgres. Returns its URL. */
async function startRelay(join: (client: Socket, server: Socket) => void) {
  const relay = createServer({ noDelay: true }, (client) =>
    join(client, connect({ port: postgres.port, host: '127.0.0.1', noDelay: true })),
  )
  await once(relay.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void relay.close())
  return `postgres://test@127.0.0.1:${(relay.address() as AddressInfo).port}/postgres`
}

test('a connection that Postgres ends in the packet that opens it fails the call, not the process', async () => {
  const READY_FOR_QUERY = 'Z\0\0\0\x05I'
  const url = await startRelay((client, server) => {
    const held: Buffer[] = []
    client.on('error', () => {}).once('data', (startup) => server.write(startup))
    server.on('close', () => client.end(Buffer.concat(held)))
    server.on('data', (data: Buffer) => {
      held.push(data)
      if (!data.includes(READY_FOR_QUERY)) return
      void pool.query(
        `select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'ended'`,
      )
    })
  })
  const db = new pg.Pool({ connectionString: url, application_name: 'ended' })
  onTestFinished(() => db.end())

  await expect(runOnce(db, KEY, effect)).rejects.toThrow(/connection error/)
  expect(db.totalCount).toBe(0)
})

test('a pool whose connect only returns a promise works too', async () => {
  const db = { query: (sql: string) => pool.query(sql), connect: () => pool.connect() }

  expect((await runOnce(db, KEY, effect)).result).toBe(1)
})

/** Relays to Postgres, and now and then cuts a connection in place of passing on a query or its answer. */
async function flakyRelay() {
  const cuts = { afterCommit: 0 }
  const url = await startRelay((client, server) => {
    for (const [from, to] of [
      [client, server],
      [server, client],
    ] as const) {
      from.on('error', () => {}).on('close', () => to.destroy())
      from.on('data', (data) => {
        const isCommitted = from === server && data.includes('COMMIT')
        if (Math.random() > (isCommitted ? 0.01 : 0.002)) return void to.write(data)
        if (isCommitted) cuts.afterCommit++
        from.destroy()
      })
    }
  })
  return { cuts, url }
}

test(
  'two processes, 2,000 writes each sent three times at once, connections cut at random: each takes effect once',
  { timeout: 180_000 },
  async () => {
    const WRITES = 2000
    const relay = await flakyRelay()
    const answers = new Map<number, (answer: any) => void>()
    const servers = [0, 1].map(() => {
      const execArgv = ['--conditions=sanguine-source', '--import', 'tsx']
      const child = fork(new URL('kit/writer.ts', import.meta.url), [relay.url], { execArgv })
      onTestFinished(() => void child.kill())
      return child.on('message', (answer: any) => answers.get(answer.send)!(answer))
    })
    const crash = Promise.race(servers.map((child) => once(child, 'exit'))).then(
      ([code]) => `Exit code ${code}`,
    )

    const received: any[][] = []
    let next = 0
    async function sendAll() {
      while (next < WRITES) {
        const write = next++
        const sends = [0, 1, 2].map((copy) => 3 * write + copy)
        const answered = sends.map((send) => new Promise((resolve) => answers.set(send, resolve)))
        for (const send of sends) servers[send % 2]!.send({ send, write })
        received[write] = await Promise.all(answered)
      }
    }
    async function terminateBackends() {
      for (; next < WRITES && servers.every((child) => child.connected); await sleep(200)) {
        await pool.query(`select pg_terminate_backend(pid) from (
          select pid from pg_stat_activity where application_name = 'writer' order by random() limit 1) chosen`)
      }
    }
    const finished = Promise.all([terminateBackends(), ...Array.from({ length: 4 }, sendAll)])
    expect(await Promise.race([finished.then(() => 'Finished'), crash])).toBe('Finished')

    const { rows } = await pool.query('select write, id, txid from effects order by write')
    expect(rows.map(({ write }) => write)).toEqual([...Array(WRITES).keys()])
    expect(received.map((copies) => copies.map(({ receipt }) => receipt))).toEqual(
      rows.map(({ id, txid }) => Array(3).fill({ txid, result: id })),
    )
    expect(relay.cuts.afterCommit).toBeGreaterThan(10)
    expect(received.flat().filter(({ failures }) => failures).length).toBeGreaterThan(50)
  },
)
