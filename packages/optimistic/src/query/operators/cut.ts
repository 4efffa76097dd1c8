import type { Key } from '../../keys.js'
import { Heap, type HeapNode } from '../heap.js'
import { GONE, removal, type Compare, type Entry, type Operator } from './operator.js'

/** Parts the first `count` rows from the rest, and sorts neither. A limit shows the head, an offset the tail. */
export class Cut implements Operator {
  #nodes = new Map<Key, HeapNode>()
  /** Its last row is on top. */
  #head: Heap
  #tail: Heap
  #shown: Heap
  #count: number
  #compare: Compare

  constructor(side: 'limit' | 'offset', count: number, compare: Compare) {
    this.#head = new Heap(compare, -1)
    this.#tail = new Heap(compare, 1)
    this.#shown = side === 'limit' ? this.#head : this.#tail
    this.#count = count
    this.#compare = compare
  }

  apply(changes: readonly Entry[]): readonly Entry[] {
    if (!changes.length) return changes
    const [head, tail] = [this.#head, this.#tail]
    const output = new Map<Key, Entry>()
    for (const entry of changes) {
      const { key } = entry
      const old = this.#nodes.get(key)
      old?.heap.remove(old)
      if (old?.heap === this.#shown) output.set(key, removal(key))
      if (entry.row === GONE) this.#nodes.delete(key)
      else {
        this.#nodes.set(key, tail.add(entry))
        if (this.#shown === tail) output.set(key, entry)
      }
    }

    const move = (from: Heap, to: Heap): void => {
      const node = from.top()!
      const { entry } = node
      from.remove(node)
      this.#nodes.set(entry.key, to.add(entry))
      output.set(entry.key, to === this.#shown ? entry : removal(entry.key))
    }
    while (tail.size && head.size < this.#count) move(tail, head)
    // Counted, so that it ends even if the app's comparator contradicts itself.
    for (let swaps = Math.min(head.size, tail.size); swaps > 0; swaps--) {
      if (!(this.#compare(tail.top()!.entry, head.top()!.entry) < 0)) break
      move(tail, head)
      move(head, tail)
    }
    return [...output.values()]
  }
}
