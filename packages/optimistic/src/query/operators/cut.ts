import type { Key } from '../../keys.js'
import { Heap, type Bundle } from '../heap.js'
import { KeyMap } from '../key-map.js'
import { GONE, type Compare, type Entry, type Stage } from './operator.js'

/** Past this many rows before the cut, a load parts them at a pivot, and does not take them one by one. */
const DEEP = 1000
/** One row in so many is sorted to find the pivot. */
const SAMPLE_STEP = 64
/** A load hands the heap 32 rows at a time. */
const BUNDLE_LENGTH = 3 * 32

/**
 * Parts the first `count` rows from the rest, and sorts neither. A limit shows the head, an offset the tail.
 * No row of the head ever stands after one of the tail.
 */
export function cut(side: 'limit' | 'offset', count: number, compare: Compare): Stage {
  return (next, host) => {
    /** Its last row is on top. */
    const head = new Heap((a, b) => compare(b, a))
    const tail = new Heap(compare)
    const shown = side === 'limit' ? head : tail
    const inHead = new KeyMap<true>()
    /** The net change of a round, as a row may cross the cut and come back. */
    let output: Map<Key, Entry | undefined> | undefined
    /** The rows of a deep load. */
    let waiting: Entry[] = []
    /** The rows of any other load, a few at a time. */
    const bundle: Bundle = []
    let filled = 0

    function enter(part: Heap, entry: Entry): void {
      part.add(entry.key, entry.row, entry.order)
      if (part === head) inHead.add(entry.key, true)
      note(part, entry.key, entry)
    }

    function leave(part: Heap, key: Key): void {
      inHead.delete(key)
      note(part, key)
    }

    function note(part: Heap, key: Key, entry?: Entry): void {
      if (part === shown && !host.isLoading) (output ??= new Map()).set(key, entry)
    }

    function moveTop(from: Heap, to: Heap): boolean {
      const entry = from.pop()
      if (!entry) return false
      leave(from, entry.key)
      enter(to, entry)
      return true
    }

    function addBundle(): void {
      tail.addBundle(bundle.slice(0, filled))
      filled = 0
    }

    function partAtPivot(): void {
      const sample = waiting.filter((_, at) => at % SAMPLE_STEP === 0).sort(compare)
      const pivot = sample[Math.floor(count / SAMPLE_STEP)]
      for (const entry of waiting) enter(!pivot || compare(entry, pivot) < 0 ? head : tail, entry)
      waiting = []
    }

    return {
      push(key, row, order) {
        if (host.isLoading) {
          if (count > DEEP) return void waiting.push({ key, row, order })
          bundle[filled++] = key
          bundle[filled++] = row
          bundle[filled++] = order
          if (filled === BUNDLE_LENGTH) addBundle()
          return
        }
        const part = inHead.get(key) ? head : tail
        part.delete(key)
        leave(part, key)
        if (row === GONE) return
        const entry = { key, row, order }
        const last = head.top()
        enter(last && compare(entry, last) < 0 ? head : tail, entry)
      },
      flush() {
        if (waiting.length) partAtPivot()
        if (filled) addBundle()
        if (host.isLoading) bundle.length = 0
        while (inHead.size > count) moveTop(head, tail)
        while (inHead.size < count) if (!moveTop(tail, head)) break
        if (host.isLoading) for (const { key, row, order } of shown.entries()) next(key, row, order)
        output?.forEach((entry, key) => next(key, entry ? entry.row : GONE, entry?.order))
        output = undefined
      },
    }
  }
}
