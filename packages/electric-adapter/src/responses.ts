import type { Schema } from '@electric-sql/client'

const UP_TO_DATE = '[{"headers":{"control":"up-to-date"}}]'

export function schemaOf(response: Response): Schema | undefined {
  try {
    return JSON.parse(response.headers.get('electric-schema') ?? '') as Schema
  } catch {
    // Live responses have none, and the client reports a bad one.
    return undefined
  }
}

/** Rewrites a successful response wherever Electric's client would otherwise lose or hold back its data. */
export function mendResponse(response: Response, query: URLSearchParams): Response {
  const headers = new Headers(response.headers)

  // The client takes this offset at once, but drops the events before it if the connection ends too soon.
  if (query.has('live_sse') && headers.has('electric-offset'))
    headers.set('electric-offset', query.get('offset')!)

  // With this header, a second stream of the same shape may be denied its first up-to-date.
  if (!query.has('live')) headers.delete('electric-cursor')

  // NOT NULL is true of an array, but the client demands it of each element.
  const schema = schemaOf(response)
  const arrays = Object.values(schema ?? {}).filter((column) => column.dims && column.not_null)
  for (const column of arrays) column.not_null = false
  if (arrays.length) headers.set('electric-schema', asciiJson(schema))

  // Old servers say up-to-date with a 204, of which the client tells nobody.
  if (response.status === 204) return new Response(UP_TO_DATE, { headers })
  const isSame = [...response.headers].every(([name, value]) => headers.get(name) === value)
  return isSame ? response : new Response(response.body, { status: response.status, headers })
}

/** A header cannot hold every character that a column's name can. */
function asciiJson(value: unknown): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(value).replace(/[^ -~]/g, escape)
}
