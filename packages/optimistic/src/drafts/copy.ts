import { current, isDraft } from 'immer'
import { SanguineError, type Subject } from '../errors.js'
import type { Key } from '../keys.js'
import { bytesOf, kindOf, setField, type Kind, type Row } from './values.js'

const MAX_DEPTH = 100

/** The real key that takes the place of a temp id, and `undefined` for any other value. */
export type RealKey = (value: unknown) => Key | undefined

interface CopyOptions {
  /** Whom an error is about. */
  subject?: Subject
  /** Asked for each scalar and each field name. */
  realKey?: RealKey
  /** Asked for all else. An object that it answers with is taken as it is. */
  swap?: (value: unknown, path: readonly unknown[]) => unknown
  /** Filled with each object and its copy. */
  copies?: Map<unknown, unknown>
  /** The prototype of copied plain objects. */
  prototype?: object
  /** Levels that wrap the app's own values, and do not count towards the limit. */
  wrappers?: number
}

/** A deep copy that keeps shared and circular references. Opaque values are not copied. */
export function copy<T>(root: T, options: CopyOptions = {}): T {
  const {
    subject = 'Sanguine',
    realKey,
    swap,
    copies = new Map<unknown, unknown>(),
    prototype,
    wrappers = 0,
  } = options
  const path: unknown[] = []

  function visitAt(step: unknown, value: unknown): unknown {
    if (isScalar(value)) return realKey?.(value) ?? value
    path.push(step)
    const result = visit(value)
    path.pop()
    return result
  }

  function visit(value: unknown): unknown {
    const swapped = swap?.(value, path)
    if (swapped) return swapped
    if (copies.has(value)) return copies.get(value)
    if (isDraft(value)) return visit(current(value))
    const kind = kindOf(value)
    return kind ? clone(value, kind) : value
  }

  function clone(value: unknown, kind: Kind): unknown {
    const keep = <C>(made: C): C => (copies.set(value, made), made)

    if (kind === 'Date') return keep(new Date(Number(value)))
    if (kind === 'RegExp') {
      return keep(Object.assign(new RegExp(value as RegExp), { lastIndex: (value as RegExp).lastIndex }))
    }
    if (kind === 'Bytes') return keep(copyBytes(value as object))
    if (path.length >= MAX_DEPTH + wrappers) {
      throw new SanguineError(`${subject}: a value is nested more than ${MAX_DEPTH} levels deep. Flatten it.`)
    }
    if (kind === 'Object') {
      const object = keep((prototype ? Object.create(prototype) : {}) as Row)
      for (const field of Object.keys(value as Row)) {
        setField(object, realField(field, realKey), visitAt(field, (value as Row)[field]))
      }
      return object
    }
    if (kind === 'Array') {
      const array = keep<unknown[]>([])
      for (const item of value as unknown[]) array.push(visitAt(array.length, item))
      return array
    }
    if (kind === 'Set') {
      const set = keep(new Set())
      for (const item of value as Set<unknown>) set.add(visitAt(set.size, item))
      return set
    }
    const map = keep(new Map())
    for (const [key, item] of value as Map<unknown, unknown>)
      map.set(visitAt(map.size, key), visitAt(key, item))
    return map
  }

  return (isScalar(root) ? visitAt(0, root) : visit(root)) as T
}

function isScalar(value: unknown): boolean {
  return !value || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol')
}

/** A field may be named by a temp id. */
export function realField(field: string, realKey: RealKey | undefined): string {
  return realKey ? String(realKey(field) ?? field) : field
}

function copyBytes(value: object): unknown {
  if (value instanceof DataView) return new DataView(bytesOf(value).slice().buffer)
  // The `slice` of Node's Buffer shares its memory, so take the one that all typed arrays inherit.
  return ArrayBuffer.isView(value) ? Int8Array.prototype.slice.call(value) : (value as ArrayBuffer).slice(0)
}
