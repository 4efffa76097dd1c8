import { readdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { useBrowser } from './browser.js'
import { startServer } from './server.js'
import { drained, eventually, openTab } from './tab.js'

const QUOTA_BYTES = 100_000

const browser = useBrowser()

async function setup() {
  const [server, page] = [await startServer(), await browser.newPage()]
  return { server, page, origin: server.url, devtools: await page.context().newCDPSession(page) }
}

test('O5: past the quota, writes go on from memory, and are stored again once there is room', async () => {
  const { server, page, origin, devtools } = await setup()
  await devtools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: QUOTA_BYTES })
  const tab = await openTab(page, origin, { paused: true })
  // Random, so that the browser cannot compress it.
  const writeLarge = (id: string) =>
    tab.app.evaluate(({ write }, { id, length }) => write(id, Float64Array.from({ length }, Math.random)), {
      id,
      length: QUOTA_BYTES,
    })

  expect([await tab.write('a'), await writeLarge('b')]).toEqual([true, false])
  expect(await tab.status()).toMatchObject({ durable: false, pending: 2 })
  expect(await tab.errors()).toEqual([expect.stringMatching(/^StorageError.*quota/i)])
  await tab.resume()
  await drained(tab)
  expect(server.applied).toEqual(['a', 'b'])

  await tab.app.evaluate(({ client }) => client.transactions.pause())
  expect(await writeLarge('c')).toBe(false)
  await devtools.send('Storage.overrideQuotaForOrigin', { origin })
  expect(await tab.write('d')).toBe(true)
  expect(await tab.status()).toMatchObject({ durable: true })
  await drained(await openTab(page, origin))
  expect(server.requests.map(({ id }) => id)).toEqual(['a', 'b', 'c', 'd'])
})

test('O5, O8: when storage is cleared under an open page, it stores its writes and rows again', async () => {
  const { server, page, origin, devtools } = await setup()
  const options = { paused: true, cache: true }
  const tab = await openTab(page, origin, options)
  const witness = await browser.newPage()
  async function stored() {
    const { app, ids } = await openTab(witness, origin, options)
    const found = [await ids(), await app.evaluate(({ cursor }) => cursor)]
    await witness.goto('about:blank')
    return found
  }
  await tab.app.evaluate(({ commit }) => commit([{ id: 'old' }], 'c1'))
  expect(await tab.write('a')).toBe(true)
  await eventually(stored).toEqual([['old', 'a'], 'c1'])

  await devtools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' })
  expect(await page.evaluate(() => indexedDB.databases())).not.toContainEqual(
    expect.objectContaining({ name: 'sanguine-cache:sanguine' }),
  )
  expect(await tab.write('b')).toBe(true)
  await tab.app.evaluate(({ commit }) => commit([{ id: 'new' }], 'c2'))
  await eventually(stored).toEqual([['old', 'new', 'a', 'b'], 'c2'])

  await drained(await openTab(page, origin))
  expect(server.applied).toEqual(['a', 'b'])
})

test('O7, O8: values come back from the outbox and the cache as they went in, after a crash', async () => {
  const { url } = await startServer()
  const before = await openTab(await browser.newPage(), url, { paused: true, cache: true })
  const saved = await before.app.evaluate(async ({ write, commit, client }) => {
    const value: Record<string, unknown> = {
      date: new Date(5),
      dateLike: '2020-01-02T03:04:05.000Z',
      big: 2n ** 70n,
      map: new Map([[1, new Set(['a'])]]),
      pattern: /a+/gi,
      bytes: new Uint16Array([1, 65535]),
      buffer: new Uint8Array([7]).buffer,
      blob: new Blob(['blob'], { type: 'text/plain' }),
      file: new File(['file'], 'a.txt'),
      missing: undefined,
      numbers: [NaN, -0, Infinity],
    }
    value.self = value
    commit([{ id: 'cached', value }], 'c1')
    const saved = await write('written', value)
    // This waits for the cache's write.
    await client.dispose()
    return saved
  })
  expect([saved, await before.errors()]).toEqual([true, []])

  await browser.crash()
  const after = await openTab(await browser.newPage(), url, { cache: true })
  await drained(after)
  const found = await after.app.evaluate(({ notes, sent }) =>
    Promise.all(
      [notes.get('cached'), notes.get('written'), sent[0]].map(async (note) => {
        const { self, map, buffer, blob, file, ...rest } = note!.value as Record<string, any>
        return {
          ...rest,
          isCycle: self === note!.value,
          map: [map instanceof Map, map.get(1) instanceof Set, ...map.get(1)],
          buffer: new DataView(buffer).getUint8(0),
          blob: [blob.type, await blob.text()],
          file: [file.name, await file.text()],
        }
      }),
    ),
  )
  const expected = {
    date: new Date(5),
    dateLike: '2020-01-02T03:04:05.000Z',
    big: 2n ** 70n,
    map: [true, true, 'a'],
    pattern: /a+/gi,
    bytes: new Uint16Array([1, 65535]),
    buffer: 7,
    blob: ['text/plain', 'blob'],
    file: ['a.txt', 'file'],
    missing: undefined,
    numbers: [NaN, -0, Infinity],
    isCycle: true,
  }
  expect(found).toStrictEqual([expected, expected, expected])
})

test('O6: when Chromium deletes a corrupt database, the loss is reported once and new writes are saved', async () => {
  const { server, page, origin } = await setup()
  expect(await (await openTab(page, origin, { paused: true })).write('a')).toBe(true)
  await browser.restart(async (profile) => {
    const folder = join(profile, 'Default', 'IndexedDB')
    for (const file of await readdir(folder, { recursive: true })) {
      if (!file.includes(`_${new URL(origin).port}.`) || !file.endsWith('.log')) continue
      const bytes = await readFile(join(folder, file))
      await writeFile(join(folder, file), bytes.fill(0xff, 10, 20))
    }
  })

  const tab = await openTab(await browser.newPage(), origin)
  expect(await tab.write('b')).toBe(true)
  await drained(tab)
  expect(await tab.errors()).toEqual([expect.stringMatching(/^StorageError.*lost its data.*checksum/)])
  expect(server.applied).toEqual(['b'])
})
