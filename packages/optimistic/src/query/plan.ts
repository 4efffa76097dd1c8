import { equal } from '../drafts/values.js'
import type { Key } from '../keys.js'
import { reader, tokenOf } from './fields.js'
import { Cut } from './operators/cut.js'
import { filter } from './operators/filter.js'
import { Group } from './operators/group.js'
import type { Compare, Operator } from './operators/operator.js'
import { orderBy } from './operators/order-by.js'
import { select } from './operators/select.js'
import { WithMany } from './operators/with-many.js'
import { WithOne } from './operators/with-one.js'
import { ascending, comparing, type Criterion } from './order.js'
import type { Pipeline } from './pipeline.js'
import type { Need, Relation } from './relation.js'
import { reuse } from './reuse.js'
import { arrange, type Definition, type Step } from './steps.js'

/** Which rows of an index a query reads. */
interface Lookup {
  name: string
  fields: string[]
  tokens: unknown[]
  /** Which of the tokens stands for the parent's key. */
  parentAt: number
}

type Stage = (pipeline: Pipeline, legacy: unknown) => Operator

/** How to run a query. The children of all parents of a `withMany` share one. */
export class Plan {
  readonly source: Relation
  readonly lookup: Lookup | undefined
  readonly stages: Stage[] = []
  /** All that it and its joins read. */
  readonly needs: Need[] = []
  readonly compare: Compare
  /** It runs after everything lower. */
  height: number
  /** The step that gave the rows their keys, if the source did not. */
  grouping: { field: string | undefined } | undefined
  /** Its rows are not the source's own. */
  makesRows = false

  /** The order of the rows after the stages so far, once they have one. */
  #compare: Compare | undefined
  /** Those that a further `orderBy` adds to. */
  #criteria: Criterion[] = []

  constructor({ source, steps: written }: Definition, parentField?: string) {
    const { matches, steps } = arrange(written, parentField)
    // Sorted, so that queries on the same fields share their index.
    const fields = [...matches.keys()].sort()
    const tokens = fields.map((field) => matches.get(field))
    const parentAt = fields.findIndex((field) => field === parentField)
    if (fields.length) this.lookup = { name: JSON.stringify(fields), fields, tokens, parentAt }
    this.source = source
    this.height = source.height + 1
    this.needs.push({ relation: source, fields })
    for (const step of steps) this.stages.push(this.#stage(step))
    this.compare = this.#order()
  }

  /** The row to show in place of `old`. The source's own rows are never copied. */
  reuse(old: unknown, row: unknown): unknown {
    return this.makesRows ? reuse(old, row) : equal(old, row) ? old : row
  }

  #stage(step: Step): Stage {
    switch (step.type) {
      case 'match': {
        const [read, tokens] = [reader(step.field), [step.token]]
        return () => filter((row) => tokens.includes(row == null ? undefined : tokenOf(read(row))))
      }
      case 'filter':
        return () => filter(step.test)
      case 'orderBy': {
        const read = typeof step.by === 'string' ? reader(step.by) : step.by
        const isFirst = this.#criteria.push(step.criterion) === 1
        this.#compare = comparing(this.#criteria)
        return shared(orderBy(isFirst ? ({ row }) => read(row) : ({ row, order }) => [order, read(row)]))
      }
      case 'limit':
      case 'offset': {
        const compare = this.#order()
        this.#criteria = []
        return () => new Cut(step.type, step.count, compare)
      }
      case 'select':
        this.makesRows = true
        return shared(select(step.project))
      case 'withOne':
        this.#join([{ relation: step.target }], step.target.height)
        return (pipeline) => new WithOne(pipeline, step.name, step.target, step.field)
      case 'withMany': {
        const children = new Plan(step.children, step.field)
        const stableKey = this.grouping ? (key: Key) => key : (key: Key) => this.source.stableKey(key)
        this.#join(children.needs, children.height)
        return (pipeline, legacy) => new WithMany(pipeline, step.name, children, stableKey, legacy)
      }
      case 'group':
        this.grouping = step
        this.#compare = ascending
        this.#criteria = []
        this.makesRows = true
        return () => new Group(step.field, step.aggregates)
    }
  }

  #join(needs: Need[], height: number): void {
    this.needs.push(...needs)
    this.height = Math.max(this.height, height + 1)
    this.makesRows = true
  }

  /** The source's order is looked up only here, where rows need an order and have no other. */
  #order(): Compare {
    const { source } = this
    if (this.#compare) return this.#compare
    this.needs.push({ relation: source, isOrdered: true })
    this.stages.push(shared(orderBy(({ key }) => source.orderOf(key))))
    return (this.#compare = source.compare)
  }
}

/** For an operator without state. */
function shared(operator: Operator): () => Operator {
  return () => operator
}
