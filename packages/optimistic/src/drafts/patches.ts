import { equal, getField, isPlain, setField, type Row } from './values.js'

export type Path = readonly string[]

/** Sets the value at a path through plain objects or, with no value, removes the field. */
export type Patch = readonly [path: Path, value?: unknown]

/** The patches that turn one row into another. Only plain objects are entered. */
export function diff(before: Row, after: Row): Patch[] {
  const patches: Patch[] = []
  let entered: Set<Row> | undefined

  function compare(from: Row, to: Row, path: Path): void {
    const had = Object.keys(from)
    const has = Object.keys(to)
    // An edited copy lists its fields in the same order, which spares the search for each.
    for (let at = 0; at < has.length; at++) {
      const field = has[at]!
      const value = to[field]
      if (field === had[at] && value === from[field]) continue
      const old = getField(from, field)
      if (equal(old, value) && (value !== undefined || Object.hasOwn(from, field))) continue
      // An object that is met twice is set whole, which ends cycles.
      if (isPlain(old) && isPlain(value) && !(entered ??= new Set([after])).has(value)) {
        entered.add(value)
        compare(old, value, [...path, field])
      } else patches.push([path.length ? [...path, field] : [field], value])
    }
    had.forEach(
      (field, at) => field === has[at] || Object.hasOwn(to, field) || patches.push([[...path, field]]),
    )
  }

  compare(before, after, [])
  return patches
}

/** A new row that shares all that the patches leave alone. */
export function applyPatches(row: Row, patches: readonly Patch[]): Row {
  const result = { ...row }
  for (const patch of patches) applyAt(result, patch, 0)
  return result
}

function applyAt(target: Row, patch: Patch, depth: number): void {
  const path = patch[0]
  const field = path[depth]!
  const sets = patch.length > 1
  if (depth === path.length - 1) {
    if (sets) setField(target, field, patch[1])
    else delete target[field]
    return
  }
  const child = getField(target, field)
  if (!isPlain(child) && !sets) return
  const next = isPlain(child) ? { ...child } : {}
  applyAt(next, patch, depth + 1)
  setField(target, field, next)
}

export function valueAt(row: Row | undefined, path: Path): unknown {
  return path.reduce<unknown>((value, field) => (isPlain(value) ? getField(value, field) : undefined), row)
}

/** Whether the row already has what the patches would write. A missing field equals `undefined`. */
export function holds(row: Row, patches: readonly Patch[]): boolean {
  return patches.every((patch) => equal(valueAt(row, patch[0]), patch[1]))
}

/** The patches that give a row each of the other's values, and remove nothing. */
export function additions(row: Row, values: Row): Patch[] {
  return diff(row, values).filter((patch) => patch.length > 1)
}

/** The patches that `later` does not overwrite. */
export function surviving(patches: readonly Patch[], later: readonly Patch[]): Patch[] {
  return patches.filter(([path]) => !later.some(([over]) => over.every((field, at) => field === path[at])))
}

/** One list with the effect of both. A patch inside an earlier one's value is folded into that value. */
export function mergePatches(earlier: readonly Patch[], later: readonly Patch[]): Patch[] {
  const kept = surviving(earlier, later)
  const result = applyPatches({}, [...kept, ...later])
  return [...kept, ...surviving(later, kept)].map((patch) => {
    const value = valueAt(result, patch[0])
    return value === undefined ? patch : [patch[0], value]
  })
}
