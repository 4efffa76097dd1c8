import type { Collection, Key, Source } from '@sanguine/optimistic'
import { avg, count, max, min, query, sum } from '@sanguine/optimistic/query'
import { expectTypeOf, test } from 'vitest'

interface Issue {
  id: number
  title: string
  ownerId: string | null
  points?: number
  bytes: bigint
  due: Date | null
}
type User = { id: string; name: string }
type Note = { id: number; issueId: number; text: string }

declare const issues: Collection<Issue>
declare const users: Collection<User>
declare const notes: Collection<Note>

test('row types are inferred through every step', () => {
  const board = query(issues)
    .where({ ownerId: null })
    .withOne('owner', users, 'ownerId')
    .withMany(
      'texts',
      query(notes)
        .limit(3)
        .select((note) => note.text),
      'issueId',
    )
    .withMany('notes', notes, 'issueId')
    .orderBy('due', 'desc', (a, b) => a.getTime() - b.getTime())
    .orderBy(
      (issue) => issue.owner?.name,
      'asc',
      (a, b) => a.localeCompare(b),
    )
    .offset(1)
    .select(({ owner, texts, notes }) => ({ owner, texts, notes }))
  type Card = { owner: User | undefined; texts: readonly string[]; notes: readonly Note[] }

  expectTypeOf(board.run()).toEqualTypeOf<Card[]>()
  expectTypeOf(board.live()).toExtend<Source<Card>>()
  expectTypeOf(board.live().stableKey).toEqualTypeOf<(row: Card) => Key>()
  expectTypeOf(query(board.live()).run()).toEqualTypeOf<Card[]>()
})

test('a join replaces a field of its name, and a type guard narrows', () => {
  const [joined] = query(issues).withOne('ownerId', users, 'ownerId').run()
  const owners = query(issues).select((issue) => issue.ownerId)

  expectTypeOf(joined!.ownerId).toEqualTypeOf<User | undefined>()
  expectTypeOf(owners.where((id) => id !== null).run()).toEqualTypeOf<string[]>()
})

test('aggregates take their types from the fields', () => {
  const groups = query(issues).groupBy('ownerId', { n: count(), points: sum('points'), due: min('due') })
  const totals = query(issues).aggregate({ bytes: sum('bytes'), mean: avg('points'), last: max('title') })

  expectTypeOf(groups.run()).toEqualTypeOf<
    { ownerId: string | null; n: number; points: number; due: Date | undefined }[]
  >()
  expectTypeOf(totals.run()).toEqualTypeOf<
    { bytes: bigint | 0; mean: number | undefined; last: string | undefined }[]
  >()
})

test('wrong fields and values are refused', () => {
  // @ts-expect-error no such field
  query(issues).where({ name: 'x' })
  // @ts-expect-error not a string
  query(issues).where({ title: 1 })
  // @ts-expect-error no such field
  query(issues).orderBy('name')
  // @ts-expect-error no such direction
  query(issues).orderBy('id', 'down')
  // @ts-expect-error a field of the target, not of the row
  query(issues).withOne('owner', users, 'name')
  // @ts-expect-error a field of the parent, not of the children
  query(issues).withMany('notes', query(notes), 'title')
  // @ts-expect-error the same, for a collection
  query(issues).withMany('notes', notes, 'title')
  // @ts-expect-error not a number
  query(issues).aggregate({ all: sum('title') })
  // @ts-expect-error no such field
  query(issues).groupBy('id', { top: max('name') })
})
