import { getField, isEmpty, isPlain, isSameLeaf, setField, type Row } from './values.js'

/** Tells references from the objects that belong to an entity. */
interface References {
  isReference(object: Row): boolean
}

/** Whether `old` says all that `value` says. An empty object is a value, not a lack of fields. */
export function covers(old: unknown, value: unknown, visited?: Map<unknown, Set<unknown>>): boolean {
  if (isSameLeaf(old, value)) return true
  if (Array.isArray(old) && Array.isArray(value)) {
    if (old.length !== value.length) return false
  } else if (!isPlain(old) || !isPlain(value)) return false
  else if (isEmpty(value)) return isEmpty(old)

  const partners = (visited ??= new Map()).get(value) ?? new Set()
  if (partners.has(old)) return true
  visited.set(value, partners.add(old))
  return Object.entries(value).every(
    ([field, item]) => Object.hasOwn(old, field) && covers(getField(old, field), item, visited),
  )
}

function isPart(value: unknown, references: References): value is Row {
  return isPlain(value) && !isEmpty(value) && !references.isReference(value)
}

/** The fields, each merged into the value that `base` has. Lists and references are replaced. */
export function mergeFields(base: Row | undefined, fields: Row, references: References, path?: Row[]): Row {
  if (!base) return fields
  const merged: Row = {}
  for (const [field, value] of Object.entries(fields)) {
    const old = getField(base, field)
    let next = value
    if (covers(old, value)) next = old
    else if (Array.isArray(old) && Array.isArray(value)) {
      next = value.map((item: unknown, index): unknown => (covers(old[index], item) ? old[index] : item))
    } else if (isPart(old, references) && isPart(value, references) && !path?.includes(value)) {
      next = { ...old, ...mergeFields(old, value, references, [...(path ?? []), value]) }
    }
    setField(merged, field, next)
  }
  return merged
}

export function merge(base: Row | undefined, fields: Row, references: References): Row {
  return base ? { ...base, ...mergeFields(base, fields, references) } : fields
}

/** The fields, less those for which `drops` holds when it is given the value in `other` and their own. */
export function subtract(
  fields: Row,
  other: Row | undefined,
  references: References,
  drops: (other: unknown, value: unknown) => boolean = (old, value) => covers(old, value),
  path: Row[] = [],
): Row {
  if (!other) return fields
  const rest: Row = {}
  for (const [field, value] of Object.entries(fields)) {
    const old = getField(other, field)
    if (isPart(old, references) && isPart(value, references) && !path.includes(value)) {
      if (covers(old, value)) continue
      const inner = subtract(value, old, references, drops, [...path, value])
      if (!isEmpty(inner)) setField(rest, field, inner)
    } else if (!Object.hasOwn(other, field) || !drops(old, value)) setField(rest, field, value)
  }
  return rest
}
