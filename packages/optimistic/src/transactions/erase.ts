import { storageError } from '../storage/codec.js'
import { exchangeInTime } from '../storage/patience.js'
import { isHead, OUTBOX_SHELF } from '../storage/store.js'
import type { Engine } from './engine.js'
import { writeHead } from './outbox-head.js'
import { channelName } from './outbox.js'

/** Erases all that a name has stored, and leaves a head that tells its other tabs to stop. */
export async function erase(access: Engine['access']): Promise<void> {
  const { platform, store, name } = access
  const channel = platform.openChannel(channelName(name), () => {}, false)
  try {
    await exchangeInTime(access, OUTBOX_SHELF, 0, (entries) => {
      const id = platform.randomId()
      return {
        put: [writeHead({ epoch: id, cleared: id, revision: 1, sequence: 0, tabs: {} })],
        delete: entries.filter((entry) => !isHead(entry)).map(({ key }) => key),
      }
    })
    channel.hint()
    // Second, as a tab that finds its cache gone reads the outbox before it writes another.
    await store.eraseCaches(name)
  } catch (error) {
    throw storageError(`The data of "${name}" could not be erased. Call clear() again`, error)
  } finally {
    channel.close()
    store.close?.(name)
  }
}
