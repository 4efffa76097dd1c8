import type { Aggregate } from './aggregates.js'
import type { Criterion } from './order.js'
import type { Relation } from './relation.js'

type RowFunction = (row: unknown) => unknown

/** One call of the builder. An equality `where` is one `match` for each field. */
export type Step =
  | { type: 'match'; field: string; token: unknown }
  | { type: 'filter'; test: RowFunction }
  | { type: 'withOne' | 'withMany'; name: string; other: Definition; field: string }
  | { type: 'orderBy'; by: string | RowFunction; criterion: Criterion }
  | { type: 'limit' | 'offset'; count: number }
  | { type: 'select'; project: RowFunction }
  | { type: 'group'; field: string | undefined; aggregates: [name: string, aggregate: Aggregate][] }

/** A query as it was written. */
export interface Definition {
  source: Relation
  steps: readonly Step[]
}

/** The same query in a cheaper order: the matches that an index can serve, and the steps after them. */
export function arrange(
  written: readonly Step[],
  parentField: string | undefined,
): { matches: Map<string, unknown>; steps: Step[] } {
  const matches = new Map<string, unknown>(parentField === undefined ? [] : [[parentField, undefined]])
  const steps: Step[] = []
  /** Joins wait for as long as no step reads them, so that they are made only for the rows that are left. */
  const waiting: Step[] = []
  const joined = new Set<string>()
  let hasSourceRows = true

  for (const step of written) {
    const last = steps.at(-1)
    if (step.type === 'withOne' || step.type === 'withMany') {
      waiting.push(step)
      joined.add(step.name)
    } else if (
      step.type === 'match' &&
      hasSourceRows &&
      !joined.has(step.field) &&
      !matches.has(step.field)
    ) {
      matches.set(step.field, step.token)
    } else if (step.type === 'limit' && last?.type === 'offset') {
      // This way only one of the two holds all rows.
      steps.splice(-1, 0, { type: 'limit', count: last.count + step.count })
    } else {
      if (mayRead(step, joined)) steps.push(...waiting.splice(0))
      steps.push(step)
      hasSourceRows &&= step.type === 'match' || step.type === 'filter' || step.type === 'orderBy'
    }
  }
  return { matches, steps: [...steps, ...waiting] }
}

function mayRead(step: Step, fields: ReadonlySet<string>): boolean {
  if (step.type === 'match') return fields.has(step.field)
  if (step.type === 'orderBy') return typeof step.by !== 'string' || fields.has(step.by)
  return step.type !== 'limit' && step.type !== 'offset'
}
