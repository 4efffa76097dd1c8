import type { Compare, Entry } from './operators/operator.js'

/** The handle by which an entry is removed. */
export interface HeapNode {
  readonly entry: Entry
  readonly heap: Heap
  at: number
}

/** A binary heap. New entries are put in order only when that is needed, so a load takes linear time. */
export class Heap {
  #nodes: HeapNode[] = []
  /** How many nodes, from the start, are in heap order. */
  #ordered = 0
  #compare: Compare
  #sign: number

  /** With a `sign` of 1 the least entry is on top, with -1 the greatest. */
  constructor(compare: Compare, sign: 1 | -1) {
    this.#compare = compare
    this.#sign = sign
  }

  get size(): number {
    return this.#nodes.length
  }

  /** A copy, in no order. */
  nodes(): HeapNode[] {
    return [...this.#nodes]
  }

  top(): HeapNode | undefined {
    this.#order()
    return this.#nodes[0]
  }

  add(entry: Entry): HeapNode {
    const node = { entry, heap: this, at: this.size }
    this.#nodes.push(node)
    return node
  }

  remove(node: HeapNode): void {
    this.#order()
    const last = this.#nodes.pop()!
    this.#ordered--
    if (last === node) return
    this.#put(last, node.at)
    this.#raise(last)
    this.#sink(last)
  }

  #order(): void {
    const nodes = this.#nodes
    if (nodes.length > 2 * this.#ordered) {
      for (let at = (nodes.length >> 1) - 1; at >= 0; at--) this.#sink(nodes[at]!)
    } else for (let at = this.#ordered; at < nodes.length; at++) this.#raise(nodes[at]!)
    this.#ordered = nodes.length
  }

  #raise(node: HeapNode): void {
    while (node.at > 0) {
      const parent = this.#nodes[(node.at - 1) >> 1]!
      if (!this.#isAbove(node, parent)) return
      this.#swap(node, parent)
    }
  }

  #sink(node: HeapNode): void {
    const nodes = this.#nodes
    for (let left = 2 * node.at + 1; left < nodes.length; left = 2 * node.at + 1) {
      const isRight = left + 1 < nodes.length && this.#isAbove(nodes[left + 1]!, nodes[left]!)
      const child = nodes[isRight ? left + 1 : left]!
      if (!this.#isAbove(child, node)) return
      this.#swap(node, child)
    }
  }

  #isAbove(a: HeapNode, b: HeapNode): boolean {
    return this.#sign * this.#compare(a.entry, b.entry) < 0
  }

  #swap(a: HeapNode, b: HeapNode): void {
    const { at } = a
    this.#put(a, b.at)
    this.#put(b, at)
  }

  #put(node: HeapNode, at: number): void {
    this.#nodes[(node.at = at)] = node
  }
}
