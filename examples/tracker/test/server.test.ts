import { randomUUID } from 'node:crypto'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import pg from 'pg'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { startServer, type Server, type Settings } from '../server/server.js'
import { hasSeen, type Row } from '../shared/protocol.js'
import { apiClient, newComment, newIssue, newProject } from './api-client.js'

// These run on PGlite, or on the Postgres server that this names. They leave rows in it.
const databaseUrl = process.env.TEST_DATABASE_URL

let settings: Settings
let server: Server
const { request, send, create, follow, read, rows } = apiClient(() => server.url)

beforeAll(async () => {
  const appDir = await mkdtemp(join(tmpdir(), 'tracker-'))
  await writeFile(join(appDir, 'index.html'), '<title>Tracker</title>')
  settings = { port: 0, appDir, dataDir: await mkdtemp(join(tmpdir(), 'tracker-')), databaseUrl }
  server = await startServer(settings)
})

afterAll(async () => {
  await server.close()
  for (const folder of [settings.appDir, settings.dataDir]) await rm(folder, { recursive: true })
})

describe('writes', () => {
  test('K2: the answer holds each row as stored, by position, with the id that Postgres chose', async () => {
    const project = await create(newProject())
    const [kept, gone] = (await send([newIssue(project.id), newIssue(project.id)])).result
    const { result } = await send([
      { type: 'delete', table: 'issues', id: gone!.id },
      { type: 'update', table: 'issues', id: kept!.id, values: { status: 'done' } },
      newIssue(project.id, { title: '  Trimmed ' }),
    ])
    expect(result).toMatchObject([null, { ...kept, status: 'done' }, { id: gone!.id + 1, title: 'Trimmed' }])
    expect(await rows('issues', { projectId: project.id })).toEqual(result.slice(1))
  })

  test('a key takes effect once, however often and however soon it is repeated', async () => {
    const project = await create(newProject())
    const headers = { 'Idempotency-Key': randomUUID() }
    const answers = await Promise.all(Array.from({ length: 20 }, () => send([newIssue(project.id)], headers)))
    answers.push(await send([newIssue(project.id)], { ...headers, 'Simulate-Refusal': 'yes' }))
    for (const answer of answers) expect(answer).toEqual({ ...answers[0], status: 200 })
    expect(await rows('issues', { projectId: project.id })).toHaveLength(1)
  })

  test('a refused request changes nothing, and leaves its key free', async () => {
    const project = await create(newProject())
    const headers = { 'Idempotency-Key': randomUUID() }
    const missing = { type: 'update', table: 'issues', id: 2_000_000_000, values: { status: 'done' } }
    expect(await send([newIssue(project.id), missing], headers)).toEqual({
      status: 404,
      error: 'It has been deleted.',
    })
    expect((await send([newIssue(project.id)], { ...headers, 'Simulate-Refusal': 'yes' })).status).toBe(403)
    expect(await rows('issues', { projectId: project.id })).toEqual([])
    expect((await send([newIssue(project.id)], headers)).status).toBe(200)
  })

  test('an update of no fields and a delete of no row succeed', async () => {
    const project = await create(newProject())
    const { result } = await send([
      { type: 'update', table: 'projects', id: project.id, values: {} },
      { type: 'delete', table: 'projects', id: 2_000_000_000 },
    ])
    expect(result).toEqual([project, null])
  })

  test('text stays text', async () => {
    const title = `'); drop table issues; -- $1 <b>"é"</b> \\ 🌱`
    const description = 'one\n\ndata: two\r\n'
    const issue = await create(newIssue((await create(newProject())).id, { title, description }))
    expect(await rows('issues', { id: issue.id })).toMatchObject([{ title, description }])
  })
})

describe('bad input', () => {
  test.each([
    ['no mutations', [], 400, /mutations/],
    ['too many mutations', Array(5001).fill({ type: 'delete', table: 'issues', id: 1 }), 400, /5000/],
    ['an unknown table', [{ type: 'delete', table: 'receipts', id: 1 }], 400, /table/],
    ['an unknown type', [{ type: 'upsert', table: 'issues', id: 1 }], 400, /type/],
    [
      'an unknown column',
      [{ type: 'update', table: 'issues', id: 1, values: { 'a"b': 1 } }],
      400,
      /Unrecognized/,
    ],
    ['an id chosen by the client', [newIssue(1, { id: 99 })], 400, /Unrecognized key: "id"/],
    ['a temp id', [newIssue(-(2 ** 52))], 400, /projectId/],
    ['a blank title', [newIssue(1, { title: '  ' })], 400, /title/],
    ['a long title', [newIssue(1, { title: 'a'.repeat(201) })], 400, /200/],
    ['an unknown status', [newIssue(1, { status: 'maybe' })], 400, /status/],
    ['a NUL character', [newIssue(1, { title: 'a\0b' })], 400, /Postgres refused a value/],
    ['a missing parent', [newComment(2_000_000_000)], 409, /has been deleted/],
    ['a huge body', [newComment(1, 'a'.repeat(1_000_000))], 413, /1000000 bytes/],
  ])('%s', async (_, mutations: unknown[], status, error) => {
    const answer = await send(mutations)
    expect(answer.status).toBe(status)
    expect(answer.error).toMatch(error)
  })

  test.each([
    ['POST', '/mutations', '{', 400, /JSON/],
    ['DELETE', '/projects/first', undefined, 400, /id/],
    ['GET', '/changes', undefined, 400, /at least one/],
    ['GET', '/changes?receipts=', undefined, 400, /receipts/],
    ['GET', '/changes?issues=yesterday', undefined, 400, /Not a cursor/],
    ['GET', '/changes?issues=1/9:3:', undefined, 400, /pg_snapshot/],
    ['GET', '/nothing', undefined, 404, /no GET \/api\/nothing/],
  ])('%s %s', async (method, path, body, status, error) => {
    const answer = await request(path, { method, body })
    expect(answer.status).toBe(status)
    expect(answer.error).toMatch(error)
  })

  test('no idempotency key', async () => {
    expect((await send([newProject()], { 'Idempotency-Key': '' })).error).toMatch(/Idempotency-Key/)
  })
})

describe('changes', () => {
  test('one stream starts with every table, then carries each commit', async () => {
    const stream = await follow({ projects: '', issues: '' })
    expect(await stream.next()).toMatchObject([
      { table: 'projects', reset: true },
      { table: 'issues', reset: true },
    ])
    const { txid, result } = await send([newProject()])
    let batches = await stream.next()
    while (!hasSeen(batches[0]!.cursor, txid)) batches = await stream.next()
    expect(batches).toMatchObject([
      { reset: false, rows: result },
      { reset: false, rows: [] },
    ])
    await stream.close()
  })

  test('a reader that comes back gets only what it missed, cascades included', async () => {
    const [kept, gone] = (await send([newProject(), newProject()])).result
    const [edited, , orphan] = (await send([newIssue(kept!.id), newIssue(kept!.id), newIssue(gone!.id)]))
      .result
    const { cursor } = await read('issues')

    const now = await create({ type: 'update', table: 'issues', id: edited!.id, values: { title: 'Edited' } })
    const { txid } = await request(`/projects/${gone!.id}`, { method: 'DELETE' })

    const batch = await read('issues', cursor)
    expect(batch).toMatchObject({ reset: false, rows: [now], deleted: [orphan!.id] })
    expect([hasSeen(cursor, txid), hasSeen(batch.cursor, txid)]).toEqual([false, true])
    expect(await read('issues', batch.cursor)).toMatchObject({ reset: false, rows: [], deleted: [] })
  })

  test('a transaction that was running at the cursor is delivered, though a later one was seen', async () => {
    const slow = await send([newProject()])
    const fast = await send([newProject()])
    // The cursor of a reader that looked while `slow` was open and `fast` had committed.
    const [epoch] = (await read('projects')).cursor.split('/')
    const cursor = `${epoch}/${slow.txid}:${BigInt(fast.txid) + 1n}:${slow.txid}`
    expect([hasSeen(cursor, slow.txid), hasSeen(cursor, fast.txid)]).toEqual([false, true])
    expect((await read('projects', cursor)).rows).toEqual(slow.result)
  })

  test('a cursor from another database starts afresh', async () => {
    const whole = await read('issues')
    expect(await read('issues', '1.5-1/9999999:9999999:')).toMatchObject({ reset: true, rows: whole.rows })
  })

  test('a reader that keeps reconnecting during concurrent writes ends equal to the table', async () => {
    const project = await create(newProject())
    let writing = true
    const writers = Promise.all(
      Array.from({ length: 8 }, async (_, writer) => {
        for (let round = 0; round < 5; round++) {
          // Transactions of different lengths commit out of order.
          const { result } = await send(Array.from({ length: 1 + writer * 3 }, () => newIssue(project.id)))
          await create({
            type: round % 2 ? 'delete' : 'update',
            table: 'issues',
            id: result[0]!.id,
            values: { status: 'done' },
          })
        }
      }),
    ).finally(() => (writing = false))

    const mirror = new Map<number, Row>()
    let cursor = ''
    for (let last = false; !last;) {
      last = !writing
      const batch = await read('issues', cursor)
      for (const row of batch.rows) mirror.set(row.id, row)
      for (const id of batch.deleted) mirror.delete(id)
      cursor = batch.cursor
    }
    await writers
    expect([...mirror.values()].sort((a, b) => a.id - b.id)).toEqual((await read('issues')).rows)
  })
})

describe('the server', () => {
  test("answers the app's routes with the app, and a missing file with 404", async () => {
    const get = (path: string) => fetch(server.url + path)
    expect(await (await get('/projects/1?issue=2')).text()).toContain('Tracker')
    expect((await get('/')).headers.get('Content-Security-Policy')).toBe("default-src 'self'")
    expect((await get('/assets/old.js')).status).toBe(404)
  })

  test('keeps rows and keys across a restart, and seeds only once', async () => {
    const [project, headers] = [newProject(), { 'Idempotency-Key': randomUUID() }]
    const first = await send([project], headers)
    const before = await read('projects')
    await server.close()
    server = await startServer(settings)
    expect(await send([project], headers)).toEqual(first)
    expect((await read('projects')).rows).toEqual(before.rows)
  })

  test('generates issues until there are as many as the setting asks, with owners and comments', async () => {
    const before = (await read('issues')).rows
    await server.close()
    server = await startServer({ ...settings, seedIssues: before.length + 200 })
    const generated = (await read('issues')).rows.slice(before.length)
    const distinct = (field: string) => new Set(generated.map((issue) => issue[field])).size
    expect(generated).toHaveLength(200)
    expect(['projectId', 'ownerId', 'status', 'priority'].map(distinct)).toEqual([5, 6, 3, 3])
    expect(distinct('title')).toBeGreaterThan(150)
    const comments = (await read('comments')).rows
    expect(comments.filter(({ issueId }) => generated.some(({ id }) => id === issueId))).toHaveLength(50)
  })

  // PGlite has one connection and a folder; a Postgres server has many connections and can lose them.
  if (!databaseUrl) {
    test('refuses a data folder that another tracker has open', async () => {
      await expect(startServer(settings)).rejects.toThrow(/Stop the other tracker/)
    })
  } else {
    const connect = () => new pg.Client({ connectionString: databaseUrl }).connect()

    test('delivers a commit that a later one overtook', async () => {
      const name = randomUUID()
      const slow = await connect()
      await slow.query('begin')
      await slow.query('insert into projects (name) values ($1)', [name])
      const fast = await create(newProject())
      const first = await read('projects')
      expect(first.rows).toContainEqual(fast)
      await slow.query('commit')
      await slow.end()
      expect((await read('projects', first.cursor)).rows).toMatchObject([{ name }])
    })

    // The time limit is under `HEARTBEAT_MS`, as a heartbeat would bring the row too.
    test('goes on streaming after its connections are cut', async () => {
      const name = randomUUID()
      const stream = await follow({ projects: '' })
      await stream.next()
      await stream.next()
      const admin = await connect()
      await admin.query(`select pg_terminate_backend(pid, 1000) from pg_stat_activity
        where datname = current_database() and pid <> pg_backend_pid()`)
      await admin.query('insert into projects (name) values ($1)', [name])
      await admin.end()
      expect(await stream.next()).toMatchObject([{ rows: [{ name }] }])
      await stream.close()
    }, 10_000)
  }
})
