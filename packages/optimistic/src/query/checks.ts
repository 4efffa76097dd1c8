import { SanguineError } from '../errors.js'

/** Throws unless `isValid`, and says what the call needs and what it got. */
export function check(isValid: boolean, call: string, needs: string, given: unknown): asserts isValid {
  if (!isValid) throw new SanguineError(`${call}() needs ${needs}, but got ${describe(given)}.`)
}

export function checkField(call: string, field: unknown): asserts field is string {
  check(typeof field === 'string' && field !== '', call, 'the name of a field', field)
}

function describe(value: unknown): string {
  if (typeof value === 'string') return `"${value}"`
  if (typeof value === 'function') return 'a function'
  if (typeof value === 'bigint') return `${value}n`
  if (Array.isArray(value)) return 'an array'
  return typeof value === 'object' && value ? 'an object' : String(value)
}
