import type { Key } from '../../keys.js'
import { Heap, type HeapNode } from '../heap.js'
import { GONE, removal, type Compare, type Entry, type Operator } from './operator.js'

/** Parts the first `count` rows from the rest, and sorts neither. A limit shows the head, an offset the tail. */
export class Cut implements Operator {
  #nodes = new Map<Key, HeapNode>()
  /**
   * Most rows of a limit's first load are never looked at again, so they are not listed in `#nodes`.
   * While any may be left, these are the keys that have changed since: their unlisted nodes are void.
   */
  #outdated: Set<Key> | undefined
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
    const output = new Map<Key, Entry>()
    if (this.#shown === this.#head && !this.#head.size && !this.#tail.size) {
      for (const entry of changes) if (entry.row !== GONE) this.#tail.add(entry)
      this.#outdated = new Set()
    } else for (const entry of changes) this.#take(entry, output)
    if (this.#outdated && this.#outdated.size > this.#tail.size / 2) this.#listAll()
    if (changes.length) this.#balance(output)
    return [...output.values()]
  }

  #take(entry: Entry, output: Map<Key, Entry>): void {
    const { key } = entry
    const old = this.#nodes.get(key)
    if (old) old.heap.remove(old)
    else this.#outdated?.add(key)
    if (old?.heap === this.#shown) output.set(key, removal(key))
    if (entry.row === GONE) return void this.#nodes.delete(key)
    this.#nodes.set(key, this.#tail.add(entry))
    if (this.#shown === this.#tail) output.set(key, entry)
  }

  #balance(output: Map<Key, Entry>): void {
    const [head, tail] = [this.#head, this.#tail]
    const move = (node: HeapNode, to: Heap): void => {
      const { entry } = node
      node.heap.remove(node)
      this.#nodes.set(entry.key, to.add(entry))
      output.set(entry.key, to === this.#shown ? entry : removal(entry.key))
    }
    for (let next; head.size < this.#count && (next = this.#next());) move(next, head)
    // Counted, so that it ends even if the app's comparator contradicts itself.
    for (let swaps = head.size; swaps > 0; swaps--) {
      const next = this.#next()
      if (!next || !(this.#compare(next.entry, head.top()!.entry) < 0)) return
      const last = head.top()!
      move(next, head)
      move(last, tail)
    }
  }

  /** The first row of the tail. */
  #next(): HeapNode | undefined {
    let node
    while ((node = this.#tail.top()) && this.#isVoid(node)) this.#tail.remove(node)
    return node
  }

  #isVoid(node: HeapNode): boolean {
    const { key } = node.entry
    return !!this.#outdated?.has(key) && this.#nodes.get(key) !== node
  }

  /** Frees the void nodes, once changes have paid for the pass. */
  #listAll(): void {
    for (const node of this.#tail.nodes()) {
      if (this.#isVoid(node)) this.#tail.remove(node)
      else this.#nodes.set(node.entry.key, node)
    }
    this.#outdated = undefined
  }
}
