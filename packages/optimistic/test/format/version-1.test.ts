import { DependencyError, HttpError, isTempId } from '@sanguine/optimistic'
import { openDB } from 'idb'
import { expect, test, vi } from 'vitest'
import { flush, ids, manualServer, setup } from '../kit/index.js'
import { cache, outbox } from './version-1.js'

// Every later release must pass this file as it stands.

class Money {
  constructor(readonly cents: number) {}
}

async function plant(database: string, records: unknown[]) {
  const db = await openDB(database, 1, {
    upgrade(created) {
      const entries = created.createObjectStore('entries', { keyPath: ['shelf', 'key'] })
      entries.createIndex('revision', ['shelf', 'revision'])
    },
  })
  for (const record of records) await db.put('entries', record)
  db.close()
}

/** Opens the fixture long after it was stored, with a source that says nothing. */
async function open() {
  vi.setSystemTime('2040-01-01')
  const name = crypto.randomUUID()
  await plant(`sanguine:${name}`, outbox)
  await plant(`sanguine-cache:${name}`, cache)
  const codec = {
    encode: (money: unknown) => (money as Money).cents,
    decode: (cents: unknown) => new Money(cents as number),
  }
  const app = await setup({ rows: null, client: { name, codec }, config: { cache: { version: 3 } } })
  const actions = manualServer()
  app.client.action({ name: 'link', apply() {}, persist: actions.persist })
  await flush()
  return { ...app, actions, listed: app.client.transactions.list() }
}

test('O6, O7, O8: version 1 opens with its cached rows, its cursor and every write over them', async () => {
  const { todos, source, errors } = await open()
  const id = todos.data[0]?.id
  expect([todos.status, source.params().cursor, isTempId(id), errors]).toEqual([
    'ready',
    { offset: 2n },
    true,
    [],
  ])
  expect(todos.data).toStrictEqual([
    {
      id,
      due: new Date(86_400_000),
      big: 5n,
      tags: new Set(['a']),
      votes: new Map([[1, NaN]]),
      bytes: new Uint8Array([1, 2]),
      price: new Money(250),
    },
    { id: 3, text: 'row 3', done: false },
    { id: 1, text: 'in flight' },
    { id: 2, text: 'row two', done: false, parent: id },
    { id: 5, text: 'Accepted', done: false },
  ])
})

test('O2, A1: its open transactions are sent in order, and its accepted one is not', async () => {
  const { server, actions, listed } = await open()
  const [, , inFlight, insert, action, remove] = listed
  expect(await server.accept()).toMatchObject({
    attempt: 2,
    idempotencyKey: inFlight?.id,
    transaction: { metadata: { reason: 'typo' } },
    mutations: [
      { key: 1, modified: { id: 1, text: 'in flight' }, changes: { text: 'in flight', done: undefined } },
    ],
  })
  await server.accept({ confirmed: [{ id: 6 }] })
  expect(await actions.accept()).toMatchObject({ args: { child: 2, parent: 6 }, idempotencyKey: action?.id })
  expect((await server.accept()).mutations).toMatchObject([{ type: 'delete', key: 4 }])
  expect(await server.sent()).toEqual(ids([inFlight!, insert!, remove!]))
})

test('S5: its failed transactions keep their errors, and can be retried together', async () => {
  const { todos, server, actions, listed } = await open()
  const [refused, dependent] = listed
  expect(refused?.error).toBeInstanceOf(HttpError)
  expect(refused?.error).toMatchObject({ status: 422, body: { reason: 'too long' } })
  expect(dependent?.error).toBeInstanceOf(DependencyError)
  expect(todos.statusOf(3)).toBe('failed')

  refused?.retry()
  await server.accept()
  await server.accept({ confirmed: [{ id: 6 }] })
  await actions.accept()
  await server.accept()
  await server.accept({ confirmed: [{ id: 7, text: 'refused', done: false }] })
  expect((await server.accept()).mutations).toMatchObject([{ key: 3, changes: { parent: 7 } }])
})
