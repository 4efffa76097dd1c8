// Measures one query of one engine, in a process of its own, and prints the figures.
import { check } from '../check.js'
import { makeIssues, scatteredId, type Issue } from '../issues.js'
import type { Scenario } from './engine.js'
import { sanguine } from './sanguine.js'
import { tanstack } from './tanstack.js'

const PROJECTS = 100
const UPDATES = 10_000
/** An engine that is slow to update stops early. */
const PATIENCE_MS = 2000

const [name, scenario, size] = process.argv.slice(2) as [string, Scenario, string]
const issues = makeIssues(Number(size)).map((issue, id, all) => ({
  ...issue,
  updatedAt: scatteredId(id, all.length),
}))
const projects = Array.from({ length: PROJECTS }, (_, id) => ({ id, name: `Project ${id}` }))

const EXPECTED: Record<Scenario, () => object[]> = {
  top: () =>
    issues
      .filter(({ done }) => !done)
      .sort((a, b) => b.updatedAt - a.updatedAt)
      .slice(0, 50),
  join: () =>
    issues.map(({ id, updatedAt, projectId }) => ({ id, updatedAt, name: projects[projectId]!.name })),
  groups: () =>
    projects
      .map(({ id }) => ({ projectId: id, size: issues.filter(({ projectId }) => projectId === id).length }))
      .filter((group) => group.size),
}

function checkResult(when: string, rows: readonly object[]): void {
  const expected = EXPECTED[scenario]()
  const fields = Object.keys(expected[0]!)
  const lines = (all: readonly object[]): string => {
    const texts = all.map((row) => JSON.stringify(row, fields))
    return (scenario === 'top' ? texts : texts.sort()).join()
  }
  check(`${name}, ${scenario}: the result ${when} equals array code`, lines(rows) === lines(expected), true)
}

/** Changes every one of the three results: the issue goes to the top, and to the next project. */
function touched(step: number): Issue {
  const issue = issues[scatteredId(step, issues.length)]!
  const projectId = (issue.projectId + 1) % PROJECTS
  return (issues[issue.id] = { ...issue, done: false, projectId, updatedAt: issues.length + step })
}

const create = name === 'Sanguine' ? sanguine : tanstack(name.includes('indexes'))
const engine = await create([...issues], projects)
let heard = 0

gc!()
let start = performance.now()
const read = await engine.open(scenario, () => heard++)
const rows = read()
const first = performance.now() - start
checkResult('at first', rows)

gc!()
let steps = (heard = 0)
start = performance.now()
while (steps < UPDATES && performance.now() - start < PATIENCE_MS) {
  engine.receive(touched(steps++))
  // An engine may tell its listener later. The update is done when it has.
  for (let turns = 0; heard < steps; turns++) {
    check(`${name}, ${scenario}: the listener hears of an update`, turns < 10_000, true)
    await (turns < 100 ? undefined : new Promise(setImmediate))
  }
}
const update = ((performance.now() - start) * 1000) / steps
await new Promise(setImmediate)
checkResult('after the updates', read())

process.stdout.write(JSON.stringify({ first, update }), () => process.exit())
