import { StorageError, tempId } from '@sanguine/optimistic'
import { forceCloseDatabase } from 'fake-indexeddb'
import { deleteDB } from 'idb'
import { describe, expect, test, vi } from 'vitest'
import { crashImage, rewriteStored, storedRecords, watchConnections, watchDisk } from './kit/disk.js'
import { advance, flush, ids, peek, profile, row, setup, STORES } from './kit/index.js'
import { reloadable } from './kit/reloadable.js'

/** Longer than the engine waits for storage, or for the claim of a tab that has crashed. */
const PATIENCE_MS = 20_000

describe('on disk', () => {
  test('O1: a transaction is on disk, with strict durability, before its request leaves', async () => {
    const atSend: unknown[] = []
    const persist = async () =>
      void atSend.push(...writes.map(({ complete, transaction }) => [complete, transaction.durability]))
    const { client, edit } = await setup({
      client: profile('IndexedDB'),
      config: { mutationFn: { persist } },
    })
    const writes = watchDisk()
    const transaction = edit(1, { a: 1 })
    expect(await transaction.saved).toBe(true)
    await transaction.completed
    expect(new Set(atSend.map(String))).toEqual(new Set(['true,strict']))
    expect(client.transactions.status.durable).toBe(true)
  })

  test('O1: writes of one tick share one disk write, and one more stores only itself', async () => {
    const { client, todos } = await setup({ client: profile('IndexedDB') })
    client.transactions.pause()
    const writes = watchDisk()
    await Promise.all(Array.from({ length: 50 }, (_, index) => todos.insert(row(index + 2)).saved))
    expect(new Set(writes.splice(0).map(({ transaction }) => transaction)).size).toBe(1)
    await todos.insert(row(99)).saved
    expect(writes.length).toBeLessThanOrEqual(2)
  })

  test('O2, V4: after a crash in mid-request, the same request is sent again', async () => {
    const stored = profile('IndexedDB')
    const { edit, server } = await setup({ client: stored })
    edit(1, { a: 1 })
    await flush()
    const after = await setup({ client: await crashImage(stored.name), rows: [row(1, { b: 2 })] })
    expect(after.todos.data).toEqual([row(1, { a: 1, b: 2 })])
    await advance(PATIENCE_MS)
    const { idempotencyKey, mutations } = server.request(0)
    expect(after.server.requests).toMatchObject([{ idempotencyKey, mutations }])
  })

  test('A1: a crash right after persisted resolves does not send it again', async () => {
    const stored = profile('IndexedDB')
    const { edit } = await setup({ client: stored, config: { mutationFn: { persist: async () => {} } } })
    await edit(1, { a: 1 }).persisted
    const after = await setup({ client: await crashImage(stored.name) })
    await advance(PATIENCE_MS)
    expect(after.server.requests).toEqual([])
  })

  test('S7, O1: saved covers the keystroke that returned it', async () => {
    const stored = profile('IndexedDB')
    const { edit } = await setup({ client: stored })
    await edit(1, { a: 1 }, { debounceMs: 300 }).saved
    const writes = watchDisk()
    expect(await edit(1, { a: 2 }, { debounceMs: 300 }).saved).toBe(true)
    expect(writes.at(-1)?.complete).toBe(true)
    expect((await setup({ client: await crashImage(stored.name) })).todos.get(1)?.a).toBe(2)
  })

  test('S6: with delayMs: Infinity, it is saved at commit()', async () => {
    const { edit } = await setup({ client: profile('IndexedDB') })
    const transaction = edit(1, { a: 1 }, { delayMs: Infinity })
    expect(await peek(transaction.saved)).toBe('pending')
    transaction.commit()
    expect(await transaction.saved).toBe(true)
  })

  test('with a MemoryStore nothing is saved, and nothing is reported', async () => {
    const { client, edit, errors } = await setup()
    expect(await edit(1, { a: 1 }).saved).toBe(false)
    expect([client.transactions.status.durable, errors]).toEqual([false, []])
  })
})

describe('broken storage', () => {
  test('O5: a connection that the browser closed is reopened', async () => {
    const connections = watchConnections()
    const { edit, reload, errors } = await reloadable('IndexedDB')
    for (const connection of connections) forceCloseDatabase(connection as never)
    expect(await edit(1, { a: 1 }).saved).toBe(true)
    expect([(await reload()).todos.get(1)?.a, errors]).toEqual([1, []])
  })

  test('O5: versionchange closes it, and writes go on after storage is cleared', async () => {
    const { edit, stored, server, reload } = await reloadable('IndexedDB')
    const written = [edit(1, { a: 1 }), edit(1, { b: 2 })]
    await flush()
    expect(await peek(deleteDB(`sanguine:${stored.name}`))).toBe('resolved')
    written.push(edit(1, { c: 3 }))
    expect(await written[2]?.saved).toBe(true)
    await server.accept()
    await server.accept()
    expect(await server.sent()).toEqual(ids(written))
    expect(ids((await reload()).listed)).toEqual([written[2]?.id])
  })

  test.each([
    ['is denied', () => JSON.parse('{')],
    ['hangs', () => new IDBOpenDBRequest()],
  ])('O5: when storage %s, writes go on from memory', async (_, open) => {
    vi.spyOn(indexedDB, 'open').mockImplementation(open)
    const { client, todos, edit, server, errors } = await setup({ client: profile('IndexedDB') })
    const written = [edit(1, { a: 1 }), edit(1, { b: 2 })]
    await advance(PATIENCE_MS)
    expect([await peek(client.ready), await peek(todos.preload())]).toEqual(['resolved', 'resolved'])
    for (let count = 0; count < 2; count++) {
      await server.accept()
      await advance(PATIENCE_MS / 2)
    }
    expect(await Promise.all(written.map(({ saved }) => saved))).toEqual([false, false])
    expect(written.map(({ state }) => state)).toEqual(['completed', 'completed'])
    expect([client.transactions.status.durable, errors]).toEqual([false, [expect.any(StorageError)]])
  })

  test.each<[string, (value: any) => unknown]>([
    ['is not a record', () => 'damaged'],
    ['has lost its contents', (value) => ({ ...value, data: {} })],
    ['has a broken mutation', (value) => ({ ...value, data: { ...value.data, ops: [null] } })],
    ['is from a newer version', (value) => ({ ...value, format: value.format + 1 })],
  ])('O6: one that %s is left in place and reported once; the rest loads', async (_, damage) => {
    const { todos, stored, close, reload } = await reloadable('IndexedDB')
    const [damaged, intact] = [todos.insert(row(2)), todos.insert(row(3))]
    await close()
    const record = await rewriteStored(stored.name, damaged.id, damage)
    const after = await reload()
    await after.server.accept()
    await advance(PATIENCE_MS)
    expect([await after.server.sent(), after.errors]).toEqual([[intact.id], [expect.any(StorageError)]])
    expect(await storedRecords(stored.name)).toContainEqual(record)
  })

  async function fullDisk() {
    const app = await reloadable('IndexedDB')
    const disk = { full: false }
    // A full disk aborts the transaction, with no error event.
    watchDisk((transaction) => {
      if (disk.full)
        queueMicrotask(() => Reflect.get(transaction, '_state') !== 'finished' && transaction.abort())
    })
    return { ...app, disk }
  }

  test('O5: when the quota is hit, saved is false and nothing hangs; later writes are stored again', async () => {
    const { client, edit, server, errors, disk } = await fullDisk()
    disk.full = true
    const transaction = edit(1, { a: 1 })
    expect(await transaction.saved).toBe(false)
    await server.accept()
    expect([transaction.state, client.transactions.status.durable]).toEqual(['completed', false])
    expect(errors).toEqual([expect.any(StorageError)])
    disk.full = false
    await advance(PATIENCE_MS)
    expect(await edit(1, { a: 2 }).saved).toBe(true)
    expect(client.transactions.status.durable).toBe(true)
  })

  test('O5, A1: an acceptance that could not be stored is stored later, and not sent again', async () => {
    const { edit, server, disk, reload } = await fullDisk()
    const written = [edit(1, { a: 1 }), edit(1, { a: 2 })]
    await flush()
    disk.full = true
    await server.accept()
    await server.accept()
    disk.full = false
    await advance(3 * PATIENCE_MS)
    expect(await server.sent()).toEqual(ids(written))
    expect((await reload()).listed).toEqual([])
  })

  test('O5, S2: stored and unstored writes keep their order', async () => {
    const { client, edit, server, disk } = await fullDisk()
    client.transactions.pause()
    const written = []
    for (const [a, full] of [false, true, false].entries()) {
      disk.full = full
      written.push(edit(1, { a: a + 1 }))
      await advance(PATIENCE_MS)
    }
    client.transactions.resume()
    for (let count = 0; count < 3; count++) await server.accept()
    expect(await server.sent()).toEqual(ids(written))
  })

  test('O5, O2: an outbox that opens late is still sent', async () => {
    const { edit, reload } = await reloadable('IndexedDB')
    const { id } = edit(1, { a: 1 })
    await flush()
    const denied = vi.spyOn(indexedDB, 'open').mockImplementation(() => JSON.parse('{'))
    const after = await reload()
    denied.mockRestore()
    await advance(3 * PATIENCE_MS)
    expect((await after.server.sent())[0]).toBe(id)
  })
})

describe.each(STORES)('values in %s', (store) => {
  class Money {
    cents: number
    constructor(cents: number) {
      this.cents = cents
    }
  }

  const codec = {
    encode: (value: unknown) => (value as Money).cents,
    decode: (stored: unknown) => new Money(stored as number),
  }

  const values = () => ({
    date: new Date(5),
    dateLike: '2030-01-02T00:00:00.000Z',
    big: 2n ** 70n,
    map: new Map([[{ k: 1 }, new Set([new Date(6)])]]),
    pattern: /a/gi,
    bytes: new Float32Array([1.5]),
    missing: undefined,
    numbers: [NaN, -0, Infinity],
    own: JSON.parse('{"__proto__":{"n":1}}'),
  })

  test('O7: values come back as they went in, in rows, changes, args and metadata', async () => {
    const { client, todos, edit, server, reload, errors } = await reloadable(store)
    todos.insert({ id: 2, ...values() }, { metadata: values() })
    edit(1, values())
    client.action({ name: 'ping', apply() {}, persist: server.persist })(values())
    const { todos: after, listed } = await reload()
    expect(after.data).toStrictEqual([row(1, values()), { id: 2, ...values() }])
    expect([listed[0]?.metadata, listed[2]?.action?.args, errors]).toStrictEqual([values(), values(), []])
  })

  test('O7: so do Blobs, cycles and removed fields', async () => {
    const { todos, reload } = await reloadable(store)
    const circular = row(2, { file: new Blob(['hello'], { type: 'text/plain' }) })
    circular.self = circular
    todos.insert(circular)
    todos.update(1, (draft) => delete draft.a)
    const [first, second] = (await reload()).todos.data
    expect(first).toStrictEqual({ id: 1, b: 0 })
    expect([second?.self.self.id, second?.file.type, await second?.file.text()]).toEqual([
      2,
      'text/plain',
      'hello',
    ])
  })

  test.each([new Money(5), () => {}])('O7: without a codec, %o is sent but not stored', async (price) => {
    const { todos, server, errors, reload } = await reloadable(store)
    const unstorable = todos.insert(row(2, { lines: [{ price }] }))
    const sameTick = todos.insert(row(3))
    expect(await unstorable.saved).toBe(false)
    expect(await server.sent()).toEqual([unstorable.id])
    expect(server.request(0).mutations[0]?.modified?.lines[0].price).toBe(price)
    expect(errors).toEqual([expect.any(StorageError)])
    expect(String(errors[0])).toMatch(/lines.*0.*price/)
    expect(ids((await reload()).listed)).toEqual([sameTick.id])
  })

  test('O1, O7: what needs an unstorable insert is stored once that is accepted', async () => {
    const { todos, edit, server, reload } = await reloadable(store)
    const id = tempId()
    todos.insert(row(id, { price: new Money(5) }))
    edit(1, { parent: id })
    await server.accept({ confirmed: [row(7)] })
    expect((await reload()).todos.get(1)?.parent).toBe(7)
  })

  test('O7: with a codec, class instances come back', async () => {
    const { edit, reload, errors } = await reloadable(store, { client: { codec } })
    edit(1, { price: new Money(5) })
    const after = await reload()
    expect(after.todos.get(1)?.price).toStrictEqual(new Money(5))
    expect(after.server.request(0).mutations[0]?.changes).toStrictEqual({ price: new Money(5) })
    expect(errors).toEqual([])
  })

  test('O7: a codec that throws costs the write its storage, not its request', async () => {
    const broken = { ...codec, encode: () => JSON.parse('{') }
    const { edit, server, errors } = await reloadable(store, { client: { codec: broken } })
    const transaction = edit(1, { price: new Money(5) })
    await server.accept()
    expect([await transaction.saved, transaction.state]).toEqual([false, 'completed'])
    expect(errors).toEqual([expect.any(StorageError)])
  })

  test('O6: a record that the codec cannot read is reported, and left in place', async () => {
    const { edit, reload } = await reloadable(store, { client: { codec } })
    const { id } = edit(1, { price: new Money(5) })
    const broken = await reload({ client: { codec: { ...codec, decode: () => JSON.parse('{') } } })
    expect([broken.listed, broken.errors]).toEqual([[], [expect.any(StorageError)]])
    expect(ids((await reload()).listed)).toEqual([id])
  })
})
