import { registrations } from '../collection/collection.js'
import type { Source } from '../collection/source.js'
import { isPlain } from '../drafts/values.js'
import { SanguineError } from '../errors.js'
import { Aggregate, type Aggregates, type ValueOf } from './aggregates.js'
import { check, checkField } from './checks.js'
import { CollectionRelation } from './collection-relation.js'
import { isScalar, tokenOf } from './fields.js'
import { createLiveQuery, liveRelations, type LiveQuery } from './live-query.js'
import { LiveRelation } from './live-relation.js'
import { compareValues } from './order.js'
import type { Definition, Step } from './steps.js'

type Field<T> = keyof T & string
type Flat<T> = { [Name in keyof T]: T[Name] } & {}
type With<T, Name extends string, Value> = T extends unknown
  ? Flat<{ [Own in keyof T as Own extends Name ? never : Own]: T[Own] } & Record<Name, Value>>
  : never
type Totals<T, A> = { -readonly [Name in keyof A]: ValueOf<T, A[Name]> }
type Comparator<Value> = (a: NonNullable<Value>, b: NonNullable<Value>) => number

/**
 * A description of rows of type `T`, from a source with rows of type `From`. Each step returns a new query, and
 * works on what the steps before it give. The functions that it is given must be pure.
 */
export interface Query<T, From = T> {
  /** Keeps the rows that pass the test, and narrows their type. */
  where<Narrow extends T>(test: (row: T) => row is Narrow): Query<Narrow, From>
  /** Keeps the rows that pass the test. */
  where(test: (row: T) => unknown): Query<T, From>
  /** Keeps the rows whose fields have these values, through an index. Dates match by time. */
  where(values: { readonly [Name in keyof T]?: T[Name] }): Query<T, From>
  /** Adds, as `name`, the row of `source` whose key is in this row's `field`, or else `undefined`. */
  withOne<Name extends string, One>(
    name: Name,
    source: Source<One>,
    field: Field<T>,
  ): Query<With<T, Name, One | undefined>, From>
  /**
   * Adds, as `name`, the rows whose `field` holds this row's key. The steps of `children` run for each parent
   * by itself, so its order and limit are for each parent.
   */
  withMany<Name extends string, Child, ChildFrom = Child>(
    name: Name,
    children: Query<Child, ChildFrom> | Source<Child>,
    field: Field<NoInfer<ChildFrom>>,
  ): Query<With<T, Name, readonly Child[]>, From>
  /**
   * Sorts by a field. Null and undefined come last, and never reach `compare`. A further `orderBy` breaks
   * ties, unless a `limit`, an `offset` or a grouping came between. The key breaks the rest.
   */
  orderBy<Name extends Field<T>>(
    field: Name,
    direction?: 'asc' | 'desc',
    compare?: Comparator<T[Name]>,
  ): Query<T, From>
  /** Sorts by a value computed from the row. */
  orderBy<Value>(
    value: (row: T) => Value,
    direction?: 'asc' | 'desc',
    compare?: Comparator<Value>,
  ): Query<T, From>
  /** Leaves out the first `count` rows. */
  offset(count: number): Query<T, From>
  /** Keeps the first `count` rows. */
  limit(count: number): Query<T, From>
  /** Puts another value in place of each row. Its key and its place stay. */
  select<Selected>(project: (row: T) => Selected): Query<Selected, From>
  /** One row for each value of `field`, with that value and the aggregates, in the order of the values. */
  groupBy<Name extends Field<T>, A extends Aggregates<T>>(
    field: Name,
    aggregates: A,
  ): Query<Flat<Record<Name, T[Name]> & Totals<T, A>>, From>
  /** Exactly one row of aggregates, also over no rows. */
  aggregate<A extends Aggregates<T>>(aggregates: A): Query<Flat<Totals<T, A>>, From>
  /** The result now. It starts no sync, and throws what a function of the query throws. */
  run(): T[]
  /** A result that stays current. It costs nothing until it is read or listened to. */
  live(): LiveQuery<T>
}

/**
 * Starts a query over a collection or a live query.
 *
 * @example
 * const top = query(issues).where({ done: false }).orderBy('priority', 'desc').limit(50).live()
 */
export function query<T>(source: Source<T>): Query<T> {
  return new Builder(allOf('query', source)) as unknown as Query<T>
}

/** Checks each call, as a `Query` may come from JavaScript too. */
class Builder implements Record<keyof Query<unknown>, unknown> {
  #definition: Definition

  constructor(definition: Definition) {
    this.#definition = definition
  }

  where(test: unknown): Builder {
    if (isFunction(test)) return this.#then({ type: 'filter', test })
    check(isPlain(test), 'where', 'a function, or an object of values', test)
    const matches = Object.entries(test).map(([field, value]): Step => {
      check(
        isScalar(value),
        'where',
        `a primitive or a Date for "${field}" (or else pass it a function)`,
        value,
      )
      return { type: 'match', field, token: tokenOf(value) }
    })
    return this.#then(...matches)
  }

  withOne(name: unknown, source: unknown, field: unknown): Builder {
    return this.#join('withOne', name, allOf('withOne', source), field)
  }

  withMany(name: unknown, source: unknown, field: unknown): Builder {
    const children = source instanceof Builder ? source.#definition : allOf('withMany', source)
    return this.#join('withMany', name, children, field)
  }

  orderBy(by: unknown, direction: unknown = 'asc', compare: unknown = compareValues): Builder {
    if (!isFunction(by)) checkField('orderBy', by)
    check(direction === 'asc' || direction === 'desc', 'orderBy', 'the direction "asc" or "desc"', direction)
    check(isFunction<number>(compare), 'orderBy', 'a function as its comparator', compare)
    return this.#then({ type: 'orderBy', by, criterion: { sign: direction === 'asc' ? 1 : -1, compare } })
  }

  offset(count: unknown): Builder {
    return this.#cut('offset', count)
  }

  limit(count: unknown): Builder {
    return this.#cut('limit', count)
  }

  select(project: unknown): Builder {
    check(isFunction(project), 'select', 'a function', project)
    return this.#then({ type: 'select', project })
  }

  groupBy(field: unknown, aggregates: unknown): Builder {
    checkField('groupBy', field)
    return this.#group('groupBy', field, aggregates)
  }

  aggregate(aggregates: unknown): Builder {
    return this.#group('aggregate', undefined, aggregates)
  }

  run(): unknown[] {
    const relation = new LiveRelation(this.#definition)
    // All runs linger under one name: a series of them shares its indexes, and leaves only the last behind.
    const { failure, data } = relation.current(Builder)
    if (failure) throw failure.error
    return data as unknown[]
  }

  live(): LiveQuery<unknown> {
    return createLiveQuery(new LiveRelation(this.#definition))
  }

  #then(...steps: Step[]): Builder {
    return new Builder({ source: this.#definition.source, steps: [...this.#definition.steps, ...steps] })
  }

  #group(call: string, field: string | undefined, given: unknown): Builder {
    check(isPlain(given), call, 'an object of aggregates, such as { total: count() }', given)
    const aggregates = Object.entries(given).map(([name, aggregate]): [string, Aggregate] => {
      check(
        aggregate instanceof Aggregate,
        call,
        `count(), sum(), avg(), min() or max() for "${name}"`,
        aggregate,
      )
      check(name !== field, call, 'another name for an aggregate than that of its field', name)
      return [name, aggregate]
    })
    return this.#then({ type: 'group', field, aggregates })
  }

  #cut(type: 'limit' | 'offset', count: unknown): Builder {
    check(isCount(count), type, 'a whole number, 0 or more', count)
    return this.#then({ type, count })
  }

  #join(type: 'withOne' | 'withMany', name: unknown, other: Definition, field: unknown): Builder {
    checkField(type, name)
    checkField(type, field)
    const [ours, theirs] = [this.#definition.source.scheduler.context, other.source.scheduler.context]
    // A server render without a provider gives each hook a stopped client of its own.
    if (ours === theirs || (ours.stopped && theirs.stopped)) return this.#then({ type, name, other, field })
    throw new SanguineError(
      `${type}("${name}") joins sources of two clients, "${ours.name}" and "${theirs.name}". Take both from one client.`,
    )
  }
}

/** The query of all rows of a source. */
function allOf(call: string, source: unknown): Definition {
  const registration = registrations.get(source as object)
  const relation = registration ? CollectionRelation.of(registration) : liveRelations.get(source as object)
  const hint =
    source instanceof Builder ? 'call live() on the query' : 'for a config, call client.collection()'
  check(!!relation, call, `a collection or a live query (${hint})`, source)
  return { source: relation, steps: [] }
}

function isFunction<R = unknown>(value: unknown): value is (...args: unknown[]) => R {
  return typeof value === 'function'
}

function isCount(value: unknown): value is number {
  return value === Infinity || (Number.isInteger(value) && (value as number) >= 0)
}
