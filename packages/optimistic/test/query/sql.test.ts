import { PGlite } from '@electric-sql/pglite'
import { createClient, MemoryStore } from '@sanguine/optimistic'
import { avg, count, max, min, query, sum } from '@sanguine/optimistic/query'
import { expect, onTestFinished, test } from 'vitest'
import type { Row } from '../kit/index.js'
import { seeded } from './random-query.js'

const SCHEMA = `
  create table users (id int primary key, name text collate "C");
  create table issues (id int primary key, project int, owner int, points float8, done boolean, due timestamptz);
  create table comments (id int primary key, issue int, at int);
`

test(
  'Q1, Q2: live queries equal their SQL in Postgres through a series of changes',
  { timeout: 120_000 },
  async () => {
    const db = new PGlite()
    const client = createClient({ store: new MemoryStore() })
    onTestFinished(() => Promise.all([db.close(), client.dispose()]).then(() => {}))
    await db.exec(SCHEMA)
    const { below, pick } = seeded(1)
    const maybe = <T>(value: T) => (below(5) ? value : null)
    const table = (id: string, size: number, values: () => Row) => ({
      size,
      values,
      collection: client.collection<Row>({ id }),
    })
    const tables = [
      table('users', 6, () => ({ name: maybe(pick(['Ann', 'ann', 'Bo', 'Émile'])) })),
      table('issues', 40, () => ({
        project: maybe(below(4)),
        owner: maybe(below(8)),
        points: maybe(below(40) / 4),
        done: !below(3),
        due: maybe(new Date(Date.UTC(2030, 0, 1 + below(4)))),
      })),
      table('comments', 80, () => ({ issue: below(12), at: maybe(below(9)) })),
    ] as const
    const [{ collection: users }, { collection: issues }, { collection: comments }] = tables

    const cases = Object.entries({
      'select * from issues where not done order by points desc nulls last, id offset 2 limit 7': query(
        issues,
      )
        .where({ done: false })
        .orderBy('points', 'desc')
        .offset(2)
        .limit(7),
      'select * from (select * from issues order by due, points, id limit 15) top where not done order by due, points, id':
        query(issues).orderBy('due').orderBy('points').limit(15).where({ done: false }),
      [`select id from issues where due = '2030-01-02Z' and points > 2 order by id`]: query(issues)
        .where((issue) => issue.points > 2)
        .where({ due: new Date('2030-01-02') })
        .orderBy('id')
        .select(({ id }) => ({ id })),
      'select i.id, name from issues i left join users u on u.id = owner order by name, i.id limit 30': query(
        issues,
      )
        .withOne('user', users, 'owner')
        .orderBy((issue) => issue.user?.name)
        .limit(30)
        .select(({ id, user }) => ({ id, name: user?.name })),
      'select id, array(select id from comments where issue = i.id order by at desc nulls last, id limit 3) latest from issues i order by id':
        query(issues)
          .withMany(
            'latest',
            query(comments)
              .orderBy('at', 'desc')
              .limit(3)
              .select(({ id }) => id),
            'issue',
          )
          .orderBy('id')
          .select(({ id, latest }) => ({ id, latest })),
      'select project, count(*)::int n, coalesce(sum(points), 0) total, avg(points) mean, min(due) soonest, max(points) top from issues group by project order by project':
        query(issues).groupBy('project', {
          n: count(),
          total: sum('points'),
          mean: avg('points'),
          soonest: min('due'),
          top: max('points'),
        }),
      'select due, count(*)::int n from issues group by due order by due': query(issues).groupBy('due', {
        n: count(),
      }),
      'select name, n from (select owner, count(*)::int n from issues where owner is not null group by owner having count(*) > 2) g left join users u on u.id = owner order by n desc, owner':
        query(issues)
          .groupBy('owner', { n: count() })
          .where(({ owner, n }) => owner !== null && n > 2)
          .withOne('user', users, 'owner')
          .orderBy('n', 'desc')
          .select(({ user, n }) => ({ name: user?.name, n })),
      'select count(*)::int n, max(points) top from issues where project = 3 and done': query(
        query(issues).where({ project: 3 }).live(),
      )
        .where({ done: true })
        .aggregate({ n: count(), top: max('points') }),
    }).map(([sql, built]) => ({ sql, live: built.live() }))
    for (const { live } of cases) live.subscribe(() => {})

    /** Makes the change in Postgres, and hands the collection what Postgres made of it. */
    async function change({ collection, size, values } = pick(tables)) {
      const key = below(size)
      await db.query(`delete from ${collection.id} where id = $1`, [key])
      if (!below(5)) return collection.receive([{ type: 'delete', key }])
      const row = [key, ...Object.values(values())]
      const marks = row.map((_, at) => `$${at + 1}`)
      const { rows } = await db.query<Row>(`insert into ${collection.id} values (${marks}) returning *`, row)
      collection.receive([{ type: 'insert', value: rows[0] }])
    }

    const withNulls = (row: Row) =>
      Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value ?? null]))
    for (let round = 0; round < 25; round++) {
      for (const { sql, live } of cases)
        expect(live.data.map(withNulls), sql).toEqual((await db.query(sql)).rows)
      for (let step = 0; step < 12; step++) await change()
    }
    expect(cases.filter(({ live }) => !live.data.length)).toEqual([])
  },
)
