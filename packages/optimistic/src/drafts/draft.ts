import { enableMapSet, Immer, immerable, isDraft } from 'immer'
import { assertSync, SanguineError } from '../errors.js'
import { copy, type Swap } from './copy.js'
import { contains, equal, isPlain, kindOf, type Row } from './values.js'

// An instance of our own, so the app's settings stay as they are.
const immer = /* @__PURE__ */ new Immer({ autoFreeze: false })

/** Object's methods without `__proto__` and `constructor`, which makes those two ordinary fields of a draft. */
const draftPrototype = /* @__PURE__ */ (() => {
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

function keepMembers(value: unknown): [unknown] | undefined {
  if (!(value instanceof Map || value instanceof Set)) return undefined
  enableMapSet()
  // Members are found by identity, so they are copied only when they must be.
  return contains(value, isMutableLeaf) ? undefined : [value]
}

/**
 * Runs the recipe on immer drafts of the rows, and returns the edited rows.
 * The drafts stand on copies, so an in-place edit of a Date is caught and harms nothing.
 * The results share all that did not change with the rows, and nothing with the caller.
 */
export function edit(rows: Row[], recipe: (drafts: Row[]) => unknown, subject: string, swap: Swap): Row[] {
  const originals = new Map<unknown, unknown>()
  const bases = rows.map((row) => {
    if (!isPlain(row)) throw new SanguineError(`${subject}: only rows that are plain objects can be edited.`)
    const copies = new Map<unknown, unknown>()
    const base = copy(row, { subject, copies, prototype: draftPrototype, swap: keepMembers })
    copies.forEach((made, original) => originals.set(made, original))
    return base
  })

  let returned: unknown
  let replaced = false
  const results = immer.produce(bases, (list) => {
    const drafts = bases.map((_, index) => list[index]!)
    returned = recipe(drafts)
    assertSync(returned, `${subject}: the recipe`)
    replaced = !drafts.every(isDraft)
    returned = [returned].flat().find((value) => !isDraft(value) && isPlain(value))
  })

  const restore: Swap = (value, path) => {
    const original = typeof value === 'object' && originals.get(value)
    return original && equal(original, value) ? [original] : swap(value, path)
  }
  const edited = results.map((result) => copy(result, { subject, swap: restore }))

  // An arrow such as `d => (d.owner = {...})` also returns an object, but that one went into the row.
  const stray = isPlain(returned) && !contains(results, (value) => value === returned) && returned
  const isCopy = (row: Row): boolean => Object.keys(row).every((field) => Object.hasOwn(stray as Row, field))
  if (replaced || (stray && (rows.some(isCopy) || equal(rows, edited)))) {
    throw new SanguineError(
      `${subject}: the recipe returned a copy. Write to the draft instead: d.done = true.`,
    )
  }
  return edited
}
