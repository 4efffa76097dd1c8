import type { Transaction } from '@sanguine/optimistic'

export type Fields = Record<string, unknown>

export function isFields(value: unknown): value is Fields {
  if (typeof value !== 'object' || !value) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return !prototype || !Object.getPrototypeOf(prototype)
}

/** Any value on one line, cut off after `room` characters. It reads no more of the value than it shows. */
export function preview(value: unknown, room = 120): string {
  let text = ''
  const enclosing: unknown[] = []

  function list<Item>(open: string, items: Iterable<Item>, close: string, each: (item: Item) => void): void {
    text += open
    let isFirst = true
    for (const item of items) {
      if (text.length > room) return
      if (!isFirst) text += ', '
      isFirst = false
      each(item)
    }
    text += close
  }

  function write(item: unknown): void {
    const simple = previewSimple(item, room)
    if (simple !== undefined) return void (text += simple)
    if (enclosing.includes(item)) return void (text += '[circular]')
    enclosing.push(item)
    if (Array.isArray(item)) list('[', item, ']', write)
    else if (item instanceof Set) list('Set {', item, '}', write)
    else if (item instanceof Map) {
      list('Map {', item, '}', ([key, inner]) => {
        write(key)
        text += ' → '
        write(inner)
      })
    } else if (ArrayBuffer.isView(item) && Symbol.iterator in item) {
      list(`${item.constructor.name} [`, item as Iterable<unknown>, ']', write)
    } else {
      const name = isFields(item) ? '' : `${(item as object).constructor?.name ?? 'Object'} `
      list(`${name}{`, Object.keys(item as Fields), '}', (field) => {
        text += `${field}: `
        try {
          write((item as Fields)[field])
        } catch {
          // A getter may.
          text += '[throws]'
        }
      })
    }
    enclosing.pop()
  }

  write(value)
  return text.length > room ? `${text.slice(0, room)}…` : text
}

/** `undefined` for a value that holds others. */
function previewSimple(value: unknown, room: number): string | undefined {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, room))
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'function') return `function ${value.name}`
  if (typeof value !== 'object' || !value || value instanceof RegExp) return String(value)
  if (value instanceof Date) return isNaN(+value) ? 'Invalid Date' : value.toISOString()
  if (value instanceof Error) return `${value.name}: ${value.message}`
  if (value instanceof Blob) return `Blob (${count(value.size)} bytes)`
  if (value instanceof ArrayBuffer) return `ArrayBuffer (${count(value.byteLength)} bytes)`
  return undefined
}

/** An error with the details that say most: the server's answer, and the cause. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return preview(error, 400)
  const { body, cause } = error as Error & { body?: unknown }
  const details = [
    body !== undefined && body !== '' && `Body: ${preview(body, 400)}`,
    cause !== undefined && `Cause: ${preview(cause, 400)}`,
  ]
  return [preview(error, 1000), ...details].filter(Boolean).join('\n')
}

/** What a transaction does, in a few words. */
export function titleOf({ action, mutations }: Transaction): string {
  if (action) return `${action.name}(${action.args === undefined ? '' : preview(action.args, 60)})`
  const [first] = mutations
  if (!first) return 'no change'
  const more = mutations.length > 1 ? ` and ${count(mutations.length - 1)} more` : ''
  const fields = first.type === 'update' ? ` (${Object.keys(first.changes).join(', ')})` : ''
  return `${first.type} ${first.collectionId} ${preview(first.key, 40)}${fields}${more}`
}

export function count(number: number, noun?: string): string {
  return `${number.toLocaleString('en')}${noun ? ` ${noun}${number === 1 ? '' : 's'}` : ''}`
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.max(0, Math.round(ms))} ms`
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)} s`
  return ms < 3_600_000 ? `${Math.floor(ms / 60_000)} min` : `${(ms / 3_600_000).toFixed(1)} h`
}

export function clock(at: number): string {
  return new Date(at).toTimeString().slice(0, 8)
}
