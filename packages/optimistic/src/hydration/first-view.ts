import type { Source } from '../collection/source.js'

type Members = Record<string, unknown>
type Method = (...args: unknown[]) => unknown

const FIELDS = ['data', 'state', 'size', 'status', 'error']
const LOOKUPS = ['get', 'statusOf', 'failureOf']
const KEYS = ['keyOf', 'stableKey']
const SUBSCRIPTIONS = ['subscribe', 'subscribeRow']

/** Stands for `source`, but reads from `twin` until it is first subscribed to. */
export function firstView<S extends Source<unknown>>(source: S, twin: Source<unknown>): S {
  const [real, first] = [source, twin] as unknown as [Members, Members]
  let shown = first
  const call = (target: Members, name: string, args: unknown[]): unknown => (target[name] as Method)(...args)

  function method(name: string): unknown {
    if (LOOKUPS.includes(name)) return (...args: unknown[]) => call(shown, name, args)
    if (SUBSCRIPTIONS.includes(name)) return (...args: unknown[]) => call((shown = real), name, args)
    if (!KEYS.includes(name)) return real[name]
    return (row: unknown) => {
      try {
        return call(shown, name, [row])
      } catch {
        // A row that a query made is known only to that query, and may be kept from the first render.
        return call(shown === real ? first : real, name, [row])
      }
    }
  }

  const view = {}
  for (const name of Object.keys(real)) {
    const member = FIELDS.includes(name) ? { get: () => shown[name] } : { value: method(name) }
    Object.defineProperty(view, name, { ...member, enumerable: true })
  }
  return view as S
}
