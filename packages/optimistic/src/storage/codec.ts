import { copy } from '../drafts/copy.js'
import { isPlain, kindOf } from '../drafts/values.js'
import { StorageError } from '../errors.js'
import { FORMAT } from './store.js'

/** Stores what the structured clone algorithm cannot. It is called for each class instance and function. */
export interface Codec {
  encode(value: unknown): unknown
  decode(stored: unknown): unknown
}

/** A value as it is stored. */
interface Sealed {
  format: number
  data: unknown
  /** The objects in `data` that hold the codec's output. Known by identity, so no app value can pass for one. */
  boxes?: { encoded: unknown }[]
}

/** Room for the levels that a record puts around the app's values. */
const WRAPPER_LEVELS = 8

/** Of a value that is no scalar. */
function needsCodec(value: unknown): boolean {
  return !kindOf(value) && !(typeof Blob === 'function' && value instanceof Blob)
}

/** Throws a `StorageError` that names the path of a value that would not come back as it went in. */
export function seal(value: unknown, codec?: Codec): Sealed {
  const boxes = new Map<unknown, { encoded: unknown }>()

  function swap(item: unknown, path: readonly unknown[]): unknown {
    if (!needsCodec(item)) return undefined
    try {
      const box = boxes.get(item) ?? { encoded: seal(codec!.encode(item)).data }
      boxes.set(item, box)
      return box
    } catch (cause) {
      throw new StorageError(
        `the value at ${path.map(String).join('.')} needs a codec that encodes it`,
        codec && { cause },
      )
    }
  }

  const data = copy(value, { swap, wrappers: WRAPPER_LEVELS })
  return boxes.size ? { format: FORMAT, data, boxes: [...boxes.values()] } : { format: FORMAT, data }
}

/** Throws if the value is damaged, or is not of this format. */
export function unseal(stored: unknown, codec?: Codec): unknown {
  if (!isPlain(stored) || stored.format !== FORMAT) {
    throw new StorageError(isNewer(stored) ? 'it is from a newer version' : 'it is damaged')
  }
  const { data, boxes } = stored as unknown as Sealed
  if (!boxes) return data
  if (!codec) throw new StorageError('it needs the codec that stored it')
  const copies = new Map<unknown, unknown>(boxes.map((box) => [box, codec.decode(box.encoded)]))
  return copy(data, { copies, wrappers: WRAPPER_LEVELS })
}

export function isNewer(stored: unknown): boolean {
  return isPlain(stored) && typeof stored.format === 'number' && stored.format > FORMAT
}

/** A `StorageError` that says what could not be done, and why. */
export function storageError(what: string, cause: unknown): StorageError {
  return new StorageError(`${what}: ${(cause as Error | undefined)?.message || String(cause)}`, { cause })
}
