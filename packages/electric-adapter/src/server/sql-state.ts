export const INSUFFICIENT_PRIVILEGE = '42501'
export const SERIALIZATION_FAILURE = '40001'
export const UNDEFINED_TABLE = '42P01'

/** The code that Postgres gave an error. */
export function sqlStateOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code
}
