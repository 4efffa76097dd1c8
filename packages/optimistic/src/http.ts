import { HttpError } from './errors.js'

/**
 * Passes a successful response through, and throws `HttpError` for any other.
 *
 * @example
 * persist: ({ signal }) => fetch('/api/todos', { method: 'POST', body, signal }).then(ensureOk)
 */
export async function ensureOk(response: Response): Promise<Response> {
  if (response.ok) return response
  let body: unknown
  try {
    const text = (body = await response.text())
    if (response.headers.get('content-type')?.includes('json')) body = JSON.parse(text)
  } catch {
    // A broken body must not hide the status.
  }
  throw new HttpError(response.status, { body, retryAfterMs: retryAfterMs(response) })
}

/** The header holds either seconds or a date. */
function retryAfterMs({ headers }: Response): number | undefined {
  const header = headers.get('retry-after')
  if (!header) return undefined
  const ms = isNaN(+header) ? Date.parse(header) - Date.now() : +header * 1000
  return isFinite(ms) ? Math.max(0, ms) : undefined
}
