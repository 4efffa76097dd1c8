import type { Key } from '@sanguine/optimistic'
import { isFields } from './format.js'

const MAX_DEPTH = 4

/** Whether a row's key is, or one of its values holds, the text. Case does not count. */
export function matcher(text: string): (key: Key, row: unknown) => boolean {
  const pattern = new RegExp(text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'i')
  // Making text of numbers and dates is most of the work, and no word can match them.
  const isNumeric = /^[\d\-.:TZ]+$/.test(text) && /\d/.test(text)

  function holds(value: unknown, depth: number): boolean {
    if (typeof value === 'string') return pattern.test(value)
    if (typeof value === 'number' || typeof value === 'bigint') return isNumeric && String(value) === text
    if (typeof value !== 'object' || !value) return String(value) === text
    if (value instanceof Date) return isNumeric && text.includes('-') && !!value.toJSON()?.startsWith(text)
    if (depth === MAX_DEPTH) return false
    if (isFields(value)) {
      for (const field in value) if (holds(value[field], depth + 1)) return true
    } else if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
      for (const item of value) if (holds(item, depth + 1)) return true
    }
    return false
  }

  return (key, row) => holds(key, 0) || (row !== undefined && holds(row, 0))
}
