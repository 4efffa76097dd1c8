import { SanguineError, SchemaValidationError, tempId } from '@sanguine/optimistic'
import { type } from 'arktype'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { inserts, row, setup, thrownBy, type Row, type SetupOptions } from './kit/index.js'

const DUE = '2030-01-02T00:00:00.000Z'
const toDate = (text: string) => new Date(text)
const double = (count: number) => count * 2

const schemas = {
  Zod: z.object({
    id: z.number(),
    text: z.string().min(1),
    done: z.boolean().default(false),
    due: z.string().transform(toDate),
    points: z.number().transform(double),
    tags: z.array(z.string()),
  }),
  Valibot: v.object({
    id: v.number(),
    text: v.pipe(v.string(), v.minLength(1)),
    done: v.optional(v.boolean(), false),
    due: v.pipe(v.string(), v.transform(toDate)),
    points: v.pipe(v.number(), v.transform(double)),
    tags: v.array(v.string()),
  }),
  ArkType: type({
    id: 'number',
    text: 'string > 0',
    done: 'boolean = false',
    due: type('string').pipe(toDate),
    points: type('number').pipe(double),
    tags: 'string[]',
  }),
}

const input = (id: number, fields: Row = {}) => ({ id, text: 'a', due: DUE, points: 1, tags: [], ...fields })
const output = (id: number, fields: Row = {}) =>
  input(id, { done: false, due: toDate(DUE), points: 2, ...fields })

const withConfig = (config: object, rows: Row[] = []) =>
  setup({ rows, config: config as SetupOptions['config'] })

describe.each(Object.entries(schemas))('%s', (_, schema) => {
  test("D5: an insert stores and sends the schema's output, and leaves its input alone", async () => {
    const { todos, server } = await withConfig({ schema })
    const mine = input(1)
    todos.insert(mine)
    expect(todos.data).toEqual([output(1)])
    expect((await server.accept()).mutations[0]?.modified).toEqual(output(1))
    expect(mine).toEqual(input(1))
  })

  test('D5, V7: one invalid row stops the whole insert, and the error has the issues', async () => {
    const { todos, server } = await withConfig({ schema })
    const error = thrownBy(() => todos.insert([input(1), input(2, { text: '' })]))
    expect(error).toBeInstanceOf(SchemaValidationError)
    expect(error.issues).toHaveLength(1)
    expect(error.message).toMatch(/todos.*text/s)
    expect(todos.size).toBe(0)
    expect(await server.sent()).toEqual([])
  })

  test('D5: an update is checked, and never transformed', async () => {
    const { todos, edit } = await withConfig({ schema }, [output(1, { due: DUE })])
    edit(1, { points: 5 })
    expect(todos.get(1)).toEqual(output(1, { due: DUE, points: 5 }))
    expect(() => edit(1, { text: '' })).toThrow(SchemaValidationError)
    expect(() => todos.update(1, (draft) => delete draft.text)).toThrow(SchemaValidationError)
  })

  test('D5: a field that the schema turned into a Date can be edited, and so can its siblings', async () => {
    const { todos, edit } = await withConfig({ schema })
    todos.insert(input(1))
    edit(1, { text: 'b' })
    edit(1, { due: new Date(5) })
    todos.update(1, (draft) => draft.due.setTime(6))
    expect(todos.get(1)).toEqual(output(1, { text: 'b', due: new Date(6) }))
  })

  test('D5: only issues that the row did not have before count', async () => {
    const { todos, edit } = await withConfig({ schema }, [output(1, { text: '', tags: [5] })])
    edit(1, { done: true })
    expect(thrownBy(() => edit(1, { done: 'yes' })).issues).toHaveLength(1)
    expect(() => todos.update(1, (draft) => draft.tags.push(6))).toThrow(SchemaValidationError)
    expect(todos.get(1)).toEqual(output(1, { text: '', tags: [5], done: true }))
  })

  test('D5: a field that was refused for being a Date is still refused a number', async () => {
    const { edit } = await withConfig({ schema }, [output(1)])
    expect(() => edit(1, { due: 5 })).toThrow(SchemaValidationError)
  })

  test('D6: source rows do not pass the schema unless asked', async () => {
    const raw = input(1, { text: '' })
    const { todos, errors } = await withConfig({ schema }, [raw])
    expect(todos.get(1)).toBe(raw)
    expect(errors).toEqual([])
  })

  test('D6: with parseSynced, a bad row is skipped and reported, and sync goes on', async () => {
    const { todos, source, errors } = await withConfig({ schema, parseSynced: true })
    source.commit(inserts([input(1), input(2, { text: '' }), input(3)]))
    todos.receive(inserts([input(4)]))
    expect(todos.data).toEqual([output(1), output(3), output(4)])
    expect(todos.status).toBe('ready')
    expect(errors).toEqual([expect.any(SchemaValidationError)])
  })

  test('D6: a partial update is parsed, and the other fields are not parsed twice', async () => {
    const { todos, source, errors } = await withConfig({ schema, parseSynced: true }, [
      input(1, { done: true }),
    ])
    source.update(1, { text: 'b' })
    expect(todos.data).toEqual([output(1, { text: 'b', done: true })])
    source.update(1, { due: new Date(5).toISOString() })
    expect(todos.data).toEqual([output(1, { text: 'b', done: true, due: new Date(5) })])
    expect(errors).toEqual([])
  })

  test('D6: a bad update leaves the row as it was', async () => {
    const { todos, source, errors } = await withConfig({ schema, parseSynced: true }, [input(1)])
    source.update(1, { text: '' })
    source.update(1, { done: true })
    expect(todos.data).toEqual([output(1, { done: true })])
    expect(errors).toEqual([expect.any(SchemaValidationError)])
  })

  test('D6: confirmed rows pass the schema, and a bad one does not fail the write', async () => {
    const { todos, server, errors } = await withConfig({ schema, parseSynced: true })
    const transaction = todos.insert([input(1), input(2)])
    await server.accept({ confirmed: [input(1, { text: 'server' }), input(2, { text: '' })] })
    expect(todos.data).toEqual([output(1, { text: 'server' }), output(2)])
    expect(transaction.state).toBe('completed')
    expect(errors).toEqual([expect.any(SchemaValidationError)])
  })
})

test('D5: updateSchema alone checks updates, with every issue counted, and does not transform', async () => {
  const updateSchema = z.object({ a: z.number().max(5).transform(double), b: z.number().max(5) })
  const schema = z.object({ id: z.number(), a: z.literal(0), b: z.number() })
  const { todos, edit } = await withConfig({ schema, updateSchema }, [row(1), row(2, { b: 9 })])
  edit(1, { a: 4 })
  expect(todos.get(1)).toEqual(row(1, { a: 4 }))
  expect(() => edit(1, { a: 6 })).toThrow(SchemaValidationError)
  expect(() => edit(2, { a: 1 })).toThrow(SchemaValidationError)
})

test('D5: a rule over several fields is checked on update', async () => {
  const schema = z.object({ id: z.number(), a: z.number(), b: z.number() }).refine(({ a, b }) => a <= b)
  const { edit } = await withConfig({ schema }, [row(1)])
  expect(() => edit(1, { a: 1 })).toThrow(SchemaValidationError)
  expect(edit(1, { a: 1, b: 1 }).mutations).toHaveLength(1)
})

test('D5: an array of Dates that the schema made can grow', async () => {
  const schema = z.object({ id: z.number(), days: z.array(z.string().transform(toDate)) })
  const { todos } = await withConfig({ schema })
  todos.insert({ id: 1, days: [DUE] })
  todos.update(1, (draft) => draft.days.push(new Date(5)))
  expect(todos.get(1)?.days).toEqual([toDate(DUE), new Date(5)])
})

test("D5, K1: the key comes from the schema's output", async () => {
  const id = tempId()
  const { todos } = await withConfig({ schema: z.object({ id: z.string().default(id) }) })
  todos.insert({})
  expect([...todos.state.keys()]).toEqual([id])
})

test('D5: an async schema gets a clear error', async () => {
  const schema = z.looseObject({ id: z.number() }).refine(async () => true)
  const { todos, edit } = await withConfig({ schema }, [row(1)])
  for (const write of [() => todos.insert(row(2)), () => edit(1, { a: 1 })]) {
    expect(write).toThrow(SanguineError)
    expect(write).toThrow(/async/i)
  }
  expect(todos.data).toEqual([row(1)])
})

test('D6: a source row on which a transform throws is skipped too', async () => {
  const schema = z.object({ id: z.number(), json: z.string().transform((text) => JSON.parse(text)) })
  const { todos, source, errors } = await withConfig({ schema, parseSynced: true })
  source.insert({ id: 1, json: '{' }, { id: 2, json: '2' })
  expect(todos.data).toEqual([{ id: 2, json: 2 }])
  expect(errors).toHaveLength(1)
})
