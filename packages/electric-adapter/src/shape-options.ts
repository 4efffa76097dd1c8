import type { ShapeStreamOptions } from '@electric-sql/client'
import { SanguineError } from '@sanguine/optimistic'

export type Row = Record<string, unknown>

/** The options of Electric's `ShapeStream`. In a browser, `url` may be relative. */
export interface ShapeOptions extends Omit<ShapeStreamOptions<unknown>, 'transformer'> {
  /** Also called with partial rows: an update has the key and the changed columns, a delete only the key. */
  transformer?(row: Record<string, unknown>): Record<string, unknown>
}

export function checkShapeOptions(options: ShapeOptions): void {
  if (typeof options?.url !== 'string' || !options.url) {
    throw new SanguineError("createElectricSync needs a url: that of your proxy, or Electric's /v1/shape.")
  }
  if (options.log === 'changes_only') {
    throw new SanguineError(
      "createElectricSync does not support log: 'changes_only', whose updates name rows that were never loaded. Leave it out, and narrow the shape with a filter.",
    )
  }
}

export function absoluteUrl(url: string): string {
  try {
    return new URL(url, globalThis.location?.href).href
  } catch (cause) {
    throw new SanguineError(`The shape's url "${url}" is not valid. Outside a browser it must be absolute.`, {
      cause,
    })
  }
}

/** Tells one shape definition from another. A hash, because it is stored, and parameters may hold secrets. */
export async function fingerprint({ url, params = {} }: ShapeOptions): Promise<string> {
  const definition: unknown[] = [absoluteUrl(url)]
  for (const name of Object.keys(params).sort()) {
    const param = params[name]
    const value = typeof param === 'function' ? await param() : param
    if (value !== undefined) definition.push(name, value)
  }
  // FNV-1a, 64 bits.
  let hash = 0xcbf29ce484222325n
  for (const byte of new TextEncoder().encode(JSON.stringify(definition))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n)
  }
  return hash.toString(36)
}
