// Measures one query of one engine, in a process of its own.
import { setImmediate } from 'node:timers/promises'
import { check } from '../check.js'
import { readJob, tell } from '../comparison/job.js'
import { makeIssue, scatteredId, type Issue } from '../issues.js'
import { repeat } from '../repeat.js'
import type { CreateEngine, Row, Scenario } from './engine.js'
import { sanguine } from './sanguine.js'
import type { Setup } from './setups.js'
import { tanstack } from './tanstack.js'
import { tinybaseIndexes, tinybaseQueries } from './tinybase.js'

const PROJECTS = 100
const CREATE: Record<Setup, CreateEngine> = {
  sanguine,
  BTreeIndex: tanstack('btree'),
  BasicIndex: tanstack('basic'),
  Queries: tinybaseQueries,
  Indexes: tinybaseIndexes,
}

const job = readJob()
const scenario = job.scenarios[0] as Scenario
const issues = Array.from({ length: job.size }, (_, id) => ({
  ...makeIssue(id),
  updatedAt: scatteredId(id, job.size),
}))
const projects = Array.from({ length: PROJECTS }, (_, id) => ({ id, name: `Project ${id}` }))

const EXPECTED: Record<Scenario, () => Row[]> = {
  top: () =>
    issues
      .filter(({ done }) => !done)
      .sort((a, b) => b.updatedAt - a.updatedAt)
      .slice(0, 50),
  join: () =>
    issues.map(({ id, updatedAt, projectId }) => ({ id, updatedAt, name: projects[projectId]!.name })),
  groups() {
    const groups = projects.map(({ id }) => ({ projectId: id, size: 0 }))
    for (const { projectId } of issues) groups[projectId]!.size++
    return groups.filter((group) => group.size)
  },
}

/** Compares a result with what plain array code gives. Only the top 50 has an order. */
function checkResult(result: readonly object[]): void {
  const expected = EXPECTED[scenario]()
  const fields = Object.keys(expected[0]!)
  const key = fields[0]!
  const rows = [...result] as Row[]
  if (scenario !== 'top') rows.sort((a, b) => Number(a[key]) - Number(b[key]))
  check("The result's length", rows.length, expected.length)
  rows.forEach((row, at) => fields.forEach((field) => check(field, row[field], expected[at]![field])))
}

/** Changes every one of the three results: the issue goes to the top, and to the next project. */
function touched(step: number): Issue {
  const issue = issues[scatteredId(step, issues.length)]!
  const projectId = (issue.projectId + 1) % PROJECTS
  return (issues[issue.id] = { ...issue, done: false, projectId, updatedAt: issues.length + step })
}

tell({ step: 'load' })
const engine = await CREATE[(job.setup ?? job.engine) as Setup]([...issues], projects)
let heard = 0

tell({ step: `${scenario}-first` })
gc!()
const opened = performance.now()
const read = await engine.open(scenario, () => heard++)
const rows = read()
const first = performance.now() - opened
checkResult(rows)
tell({ figures: { [`${scenario}-first`]: first } })

const name = `${scenario}-change`
tell({ step: name })
let steps = 0
const figures = await repeat(async () => {
  const issue = touched(steps++)
  heard = 0
  const start = performance.now()
  engine.receive(issue)
  // An engine may tell its listener later. The update is done when it has.
  for (let turns = 0; !heard; turns++) {
    check('The listener hears of an update', turns < 10_000, true)
    await (turns < 100 ? undefined : setImmediate())
  }
  return { [name]: performance.now() - start }
})
await setImmediate()
checkResult(read())
tell({ figures })
process.exit()
