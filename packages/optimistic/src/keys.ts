/** Keys keep their type: `1`, `'1'` and `1n` are three keys. */
export type Key = string | number | bigint

/** A field, several fields, or a function of the row. */
export type KeyOption<T> = keyof T | readonly (keyof T)[] | ((row: T) => Key)

const TEMP_ID = /^temp-[0-9a-f]{24}$/

export function isKey(value: unknown): value is Key {
  return (
    typeof value === 'string' || typeof value === 'bigint' || (typeof value === 'number' && !isNaN(value))
  )
}

/** 96 random bits. Unlike `randomUUID`, this also works on plain HTTP. */
export function randomId(): string {
  let id = ''
  for (const word of crypto.getRandomValues(new Uint32Array(3))) id += word.toString(16).padStart(8, '0')
  return id
}

/** A string that stands in for an id until the server assigns the real one. */
export function tempId(): string {
  return `temp-${randomId()}`
}

/** The same for numeric ids: a random integer in (-2^53, -2^52]. */
export function tempNumber(): number {
  return -(2 ** 52) - parseInt(randomId().slice(0, 13), 16)
}

/** Whether the value came from `tempId()` or `tempNumber()`. */
export function isTempId(value: unknown): boolean {
  return typeof value === 'string'
    ? value.length === 29 && TEMP_ID.test(value)
    : typeof value === 'number' && value <= -(2 ** 52) && value > -(2 ** 53)
}

/** The key that a row carries in its own fields, if it does. */
export function deriveKey<T>(row: T, option: KeyOption<T> = 'id' as keyof T): Key | undefined {
  const key =
    typeof option === 'function'
      ? option(row)
      : typeof option === 'object'
        ? compositeKey(option.map((field) => row[field]))
        : row[option]
  return isKey(key) ? key : undefined
}

/** JSON, with bigints marked, so that no two lists of parts give the same text. */
function compositeKey(parts: unknown[]): string | undefined {
  if (parts.includes(undefined)) return undefined
  return `[${parts.map((part) => (typeof part === 'bigint' ? `${part}n` : JSON.stringify(part))).join()}]`
}
