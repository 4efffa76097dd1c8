import { SanguineError } from '../errors.js'
import type { Key } from '../keys.js'
import { checkField } from './checks.js'
import { ExactSum } from './exact-sum.js'
import { reader } from './fields.js'
import { Heap } from './heap.js'
import { KeyMap } from './key-map.js'
import { ascending } from './order.js'

/** One aggregate of one group. A key is removed before it is added again. */
export interface Accumulator {
  add(key: Key, row: unknown): void
  remove(key: Key): void
  /** `size` is the number of rows in the group. */
  value(size: number): unknown
}

type Kind = 'count' | 'sum' | 'avg' | 'min' | 'max'

/** A value to compute over rows, for `groupBy` and `aggregate`. Made by `count`, `sum`, `avg`, `min` or `max`. */
export class Aggregate<Of extends Kind = Kind, Field = unknown> {
  constructor(
    readonly kind: Of,
    readonly field: Field,
    /** @internal */
    readonly start: () => Accumulator,
  ) {}
}

type NumericField<T> = {
  [Field in keyof T]-?: unknown extends T[Field]
    ? Field
    : T[Field] extends number | bigint | null | undefined
      ? Field
      : never
}[keyof T]

/** Named aggregates that fit rows of type `T`. */
export type Aggregates<T> = Record<
  string,
  Aggregate<'count'> | Aggregate<'sum' | 'avg', NumericField<T>> | Aggregate<'min' | 'max', keyof T>
>

/** What an aggregate comes to over rows of type `T`. */
export type ValueOf<T, A> =
  A extends Aggregate<'min' | 'max', infer Field extends keyof T>
    ? NonNullable<T[Field]> | undefined
    : A extends Aggregate<'sum', infer Field extends keyof T>
      ? SumOf<NonNullable<T[Field]>>
      : A extends Aggregate<'avg'>
        ? number | undefined
        : number

type SumOf<Value> = Value extends bigint ? bigint | 0 : number

const COUNTER: Accumulator = { add() {}, remove() {}, value: (size) => size }

/** The number of rows. */
export function count(): Aggregate<'count', undefined>
export function count(...given: unknown[]): Aggregate {
  if (given.length)
    throw new SanguineError('count() takes no argument. To count some rows, use where() first.')
  return new Aggregate('count', undefined, () => COUNTER)
}

/** The sum of a field, rounded once, or `0` without values. Bigints give a bigint. Skips null and undefined. */
export function sum<const Field extends string>(field: Field): Aggregate<'sum', Field> {
  checkField('sum', field)
  return new Aggregate('sum', field, () => adder('sum', field))
}

/** The mean of a field, or `undefined` without values. Skips null and undefined. */
export function avg<const Field extends string>(field: Field): Aggregate<'avg', Field> {
  checkField('avg', field)
  return new Aggregate('avg', field, () => adder('avg', field))
}

/** The value of a field that `orderBy` would put first, or `undefined` without values. */
export function min<const Field extends string>(field: Field): Aggregate<'min', Field> {
  checkField('min', field)
  return new Aggregate('min', field, () => extreme(field, 1))
}

/** The value of a field that a descending `orderBy` would put first, or `undefined` without values. */
export function max<const Field extends string>(field: Field): Aggregate<'max', Field> {
  checkField('max', field)
  return new Aggregate('max', field, () => extreme(field, -1))
}

function adder(kind: 'sum' | 'avg', field: string): Accumulator {
  const read = reader(field)
  const values = new KeyMap<number | bigint>()
  const floats = new ExactSum()
  let integers = 0n
  let bigints = 0

  function change(value: number | bigint, sign: 1 | -1): void {
    if (typeof value === 'number') return floats.add(value, sign)
    integers += sign > 0 ? value : -value
    bigints += sign
  }

  return {
    add(key, row) {
      const value = read(row)
      if (value == null) return
      if (typeof value !== 'number' && typeof value !== 'bigint') {
        throw new SanguineError(
          `${kind}("${field}") needs numbers, but row ${String(key)} has a value of type ${typeof value}. Convert it with select() first.`,
        )
      }
      values.add(key, value)
      change(value, 1)
    },
    remove(key) {
      const value = values.delete(key)
      if (value !== undefined) change(value, -1)
    },
    value() {
      const total = floats.value + Number(integers)
      if (kind === 'avg') return values.size ? total / values.size : undefined
      return bigints && bigints === values.size ? integers : total
    },
  }
}

function extreme(field: string, sign: 1 | -1): Accumulator {
  const read = reader(field)
  const heap = new Heap((a, b) => sign * ascending(a, b))
  return {
    add(key, row) {
      const order = read(row)
      if (order != null) heap.add(key, undefined, order)
    },
    remove: (key) => heap.delete(key),
    value: () => heap.top()?.order,
  }
}
