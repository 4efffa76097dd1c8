import { enableMapSet, Immer, immerable, isDraft } from 'immer'
import { assertSync, SanguineError, type Subject } from '../errors.js'
import { mapped } from '../mapped.js'
import { copy, realField, type RealKey } from './copy.js'
import { diff, type Patch } from './patches.js'
import { contains, equal, isPlain, kindOf, type Row } from './values.js'

// An instance of our own, so the app's settings stay as they are.
const immer = /* @__PURE__ */ new Immer({ autoFreeze: false })

/** Object's methods without `__proto__` and `constructor`, which makes those two ordinary fields of a draft. */
const prototype = /* @__PURE__ */ (() => {
  const methods = Object.getOwnPropertyDescriptors<unknown>(Object.prototype) as Row
  for (const name of ['__proto__', 'constructor']) delete methods[name]
  return Object.create(null, {
    ...(methods as PropertyDescriptorMap),
    [immerable]: { value: true },
  }) as object
})()

/** What immer does not draft, though it can be edited in place. */
function isMutableLeaf(value: unknown): boolean {
  const kind = kindOf(value)
  return kind === 'Date' || kind === 'RegExp' || kind === 'Bytes'
}

function keepMembers(value: unknown): unknown {
  if (!(value instanceof Map || value instanceof Set)) return undefined
  enableMapSet()
  // Members are found by identity, so they are copied only when they must be.
  return contains(value, isMutableLeaf) ? undefined : value
}

function isFlat(row: Row): boolean {
  for (const field in row) if (typeof row[field] === 'object' && row[field]) return false
  return true
}

/**
 * Runs the recipe on immer drafts of the rows, and returns what it changed in each.
 * The drafts stand on copies, so an in-place edit of a Date is caught and harms nothing.
 * The patches share all that did not change with the rows, and nothing with the caller.
 */
export function edit(
  rows: Row[],
  recipe: (drafts: Row[]) => unknown,
  subject: Subject,
  realKey: RealKey | undefined,
): Patch[][] {
  let originals: Map<unknown, unknown> | undefined
  const bases = mapped(rows, (row) => {
    if (!isPlain(row)) throw new SanguineError(`${subject}: only rows that are plain objects can be edited.`)
    if (isFlat(row)) return Object.assign(Object.create(prototype) as Row, row)
    const copies = new Map<unknown, unknown>()
    const base = copy(row, { subject, copies, prototype, swap: keepMembers })
    copies.forEach((made, original) => (originals ??= new Map()).set(made, original))
    return base
  })

  let returned: Row | undefined
  function run(drafts: Row[]): void {
    const result = recipe(drafts)
    assertSync(result, subject, ': the recipe')
    if (typeof result === 'object')
      returned = [result].flat().find((each) => !isDraft(each) && isPlain(each)) as Row
  }
  const results =
    bases.length === 1
      ? [immer.produce(bases[0]!, (draft) => run([draft]))]
      : immer.produce(bases, (list) => run(bases.map((_, index) => list[index]!)))

  const swap = (value: unknown): unknown => {
    const original = originals?.get(value)
    return equal(original, value) && original
  }
  const patches = mapped(rows, (row, index) =>
    mapped(diff(row, results[index]!), (patch): Patch => {
      if (!realKey && typeof patch[1] !== 'object') return patch
      const path = patch[0].map((field) => realField(field, realKey))
      return patch.length > 1
        ? [path, copy(patch[1], { subject, realKey, swap, wrappers: -path.length })]
        : [path]
    }),
  )

  // An arrow such as `d => (d.owner = {...})` also returns an object, but that one went into the row.
  if (returned && !contains(results, (value) => value === returned)) {
    const isCopy = rows.some((row) => Object.keys(row).every((field) => Object.hasOwn(returned!, field)))
    if (isCopy || !patches.flat().length) throw returnedCopy(subject)
  }
  return patches
}

export function returnedCopy(subject: Subject): SanguineError {
  return new SanguineError(
    `${subject}: the recipe returned a copy. Write to the draft instead: d.done = true.`,
  )
}
