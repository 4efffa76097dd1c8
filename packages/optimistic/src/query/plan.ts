import type { Key } from '../keys.js'
import type { EqualityIndex } from './equality-index.js'
import { hasToken, reader, tokenReader } from './fields.js'
import type { Hold } from './holds.js'
import { cut } from './operators/cut.js'
import { group } from './operators/group.js'
import type { Compare, Stage } from './operators/operator.js'
import { filter, orderBy, select } from './operators/row-by-row.js'
import { withMany } from './operators/with-many.js'
import { withOne } from './operators/with-one.js'
import { ascending, comparing, type Criterion } from './order.js'
import type { Relation } from './relation.js'
import { arrange, type Definition, type Step } from './steps.js'

/** How to run a query. The children of all parents of a `withMany` share one. */
export interface Plan {
  readonly source: Relation
  /** Which rows of an index it reads, if not all of the source. */
  readonly lookup?: { index: EqualityIndex; tokensFor: (parentKey: Key | undefined) => unknown[] }
  readonly stages: readonly Stage[]
  /** All that it and its joins read. */
  readonly relations: readonly Relation[]
  /** These, and the indexes and orders that they take from them. */
  readonly holds: readonly Hold[]
  readonly compare: Compare
  /** It runs after everything lower. */
  readonly height: number
  /** The step that gave the rows their keys, if the source did not. */
  readonly grouping: { field: string | undefined } | undefined
  /** Its rows are not the source's own. */
  readonly makesRows: boolean
}

export function planOf({ source, steps: written }: Definition, parentField?: string): Plan {
  const { matches, steps } = arrange(written, parentField)
  // Sorted, so that queries on the same fields share their index.
  const fields = [...matches.keys()].sort()
  const index = fields.length ? source.index(fields) : undefined
  const stages: Stage[] = []
  const relations = [source]
  const holds = index ? [source.hold, index.hold] : [source.hold]
  let height = source.height + 1
  let grouping: Plan['grouping']
  let makesRows = false
  /** The order of the rows after the stages so far, once they have one. */
  let compare: Compare | undefined
  /** Those that a further `orderBy` adds to. */
  let criteria: Criterion[] = []

  /** The source's order is looked up only here, where rows need an order and have no other. */
  function settleOrder(): Compare {
    criteria = []
    if (compare) return compare
    if (source.holdOrder) holds.push(source.holdOrder)
    stages.push(orderBy((_, key) => source.orderOf(key)))
    return (compare = source.compare)
  }

  function join(joined: Pick<Plan, 'height' | 'relations' | 'holds'>): void {
    relations.push(...joined.relations)
    holds.push(...joined.holds)
    height = Math.max(height, joined.height + 1)
    makesRows = true
  }

  function stageOf(step: Step): Stage {
    switch (step.type) {
      case 'match':
        return filter(hasToken(tokenReader(step.field), step.token))
      case 'filter':
        return filter(step.test)
      case 'orderBy': {
        const { by } = step
        const read = typeof by === 'string' ? reader(by) : (row: unknown) => by(row)
        const isFirst = criteria.push(step.criterion) === 1
        compare = comparing(criteria)
        return orderBy(isFirst ? read : (row, _, order) => [order, read(row)])
      }
      case 'limit':
      case 'offset':
        return cut(step.type, step.count, settleOrder())
      case 'select':
        makesRows = true
        return select(step.project)
      case 'withOne': {
        const { source: target } = step.other
        join({ height: target.height, relations: [target], holds: [target.hold] })
        return withOne(step.name, target, step.field)
      }
      case 'withMany': {
        const children = planOf(step.other, step.field)
        join(children)
        return withMany(step.name, children, grouping ? (key) => key : (key) => source.stableKey(key))
      }
      case 'group':
        grouping = step
        compare = ascending
        criteria = []
        makesRows = true
        return group(step.field, step.aggregates)
    }
  }

  for (const step of steps) stages.push(stageOf(step))
  return {
    source,
    lookup: index && {
      index,
      tokensFor: (parentKey) =>
        fields.map((field) => (field === parentField ? parentKey : matches.get(field))),
    },
    compare: settleOrder(),
    stages,
    relations,
    holds,
    height,
    grouping,
    makesRows,
  }
}
