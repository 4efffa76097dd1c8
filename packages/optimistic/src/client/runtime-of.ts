import { SanguineError } from '../errors.js'
import type { Client } from './client.js'
import { runtimes, type Runtime } from './runtime.js'

/** The inside of the client that the app gave to `caller`. */
export function runtimeOf(client: Client, caller: string): Runtime {
  const runtime = runtimes.get(client)
  if (runtime) return runtime
  throw new SanguineError(
    `${caller}() needs a client: not a copy of one, nor one from another copy of @sanguine/optimistic.`,
  )
}
