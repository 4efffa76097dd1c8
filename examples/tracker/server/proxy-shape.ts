import { ELECTRIC_PROTOCOL_QUERY_PARAMS } from '@electric-sql/client'
import { HTTPException } from 'hono/http-exception'
import type { Table } from '../shared/model.js'

export interface Electric {
  url: string
  secret?: string
}

/** What a browser may choose: its place in the log. Subsets would let it write SQL, and the app has no use for them. */
const FORWARDED_PARAMS = ELECTRIC_PROTOCOL_QUERY_PARAMS.filter((name) => !name.startsWith('subset__'))
/** `fetch` has already undone the encoding, so the headers that describe it must stay behind. */
const FORWARDED_HEADERS = /^(electric-.+|content-type|cache-control|retry-after)$/

/** Passes one request on to Electric. The server, never the browser, says which rows the shape holds. */
export async function proxyShape(request: Request, electric: Electric, table: Table): Promise<Response> {
  const url = new URL(electric.url)
  url.pathname = `${url.pathname.replace(/\/$/, '')}/v1/shape`
  for (const [name, value] of new URL(request.url).searchParams) {
    if (FORWARDED_PARAMS.includes(name)) url.searchParams.set(name, value)
  }
  url.searchParams.set('table', table)
  // Every row. With sign-in, the filter would name the user, and the answer would be `Cache-Control: private`.
  url.searchParams.set('where', 'id > 0')
  if (electric.secret) url.searchParams.set('secret', electric.secret)

  // The signal ends Electric's long poll when the browser has gone.
  const response = await fetch(url, { signal: request.signal }).catch(() => {
    throw new HTTPException(503, { message: 'Electric is out of reach.' })
  })
  const headers = [...response.headers].filter(([name]) => FORWARDED_HEADERS.test(name))
  return new Response(response.body, { status: response.status, headers })
}
