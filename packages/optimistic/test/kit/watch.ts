import type { Change, Collection, Key } from '@sanguine/optimistic'
import type { Row } from './source.js'

/** Listens to a collection, and keeps a mirror of it from the events alone. */
export function watch(collection: Collection<Row>) {
  const mirror = new Map<Key, Row | undefined>(collection.state)
  /** Notifications that carried changes. */
  const events: Change<Row>[][] = []
  /** `data` at each of those: everything that a user could have seen. */
  const frames: (readonly Row[])[] = []
  /** Changes that did not fit the mirror. Throwing would not do: the engine catches a listener's errors. */
  const misfits: Change<Row>[] = []

  const stop = collection.subscribe((changes) => {
    if (changes.length === 0) return
    events.push(changes)
    frames.push(collection.data)
    for (const change of changes) {
      const from = change.previousKey ?? change.key
      const known = mirror.has(from)
      if (known === (change.type === 'insert') || change.previous !== mirror.get(from)) misfits.push(change)
      mirror.delete(from)
      if (change.type !== 'delete') mirror.set(change.key, change.value)
    }
  })

  return {
    mirror,
    events,
    frames,
    misfits,
    stop,
    /** The values that a field of a row went through, without repeats. */
    history: (id: Key, field: string) =>
      frames
        .map((rows) => rows.find((row) => row.id === id)?.[field])
        .filter((value, index, values) => index === 0 || value !== values[index - 1]),
    forget() {
      events.length = 0
      frames.length = 0
    },
  }
}
