import type { Key } from '../keys.js'
import type { Compare, Entry } from './operators/operator.js'

/** The root of a tree of 2 ** rank nodes, and the least of them. Its children have the ranks below, falling. */
interface Node extends Entry {
  child: Node | undefined
  sibling: Node | undefined
  /** The rows that it is the least of, until it leaves. */
  bundle: Bundle | undefined
}

/** Key, row, order, key, row, order. */
export type Bundle = unknown[]

function createNode(key: Key, row: unknown, order: unknown): Node {
  return { key, row, order, child: undefined, sibling: undefined, bundle: undefined }
}

/** The others in the node's bundle. */
function unpack({ key, bundle = [] }: Node): Node[] {
  const nodes: Node[] = []
  for (let at = 0; at < bundle.length; at += 3) {
    if (bundle[at] !== key) nodes.push(createNode(bundle[at] as Key, bundle[at + 1], bundle[at + 2]))
  }
  return nodes
}

/**
 * A binomial heap: adding takes one comparison on average, so finding the least of n rows takes n.
 * It keeps no table of its keys, which would cost more than all the rest. A deleted node is passed over instead.
 */
export class Heap {
  /** At most one for each rank. */
  #trees: (Node | undefined)[] = []
  /** Deleted nodes count too. */
  #size = 0
  /** For each key that was deleted, the only node that counts, if any. */
  #current: Map<Key, Node | undefined> | undefined
  #deletions = 0
  #compare: Compare

  constructor(compare: Compare) {
    this.#compare = compare
  }

  /** The key must not be in the heap. */
  add(key: Key, row: unknown, order: unknown): void {
    const node = createNode(key, row, order)
    if (this.#current?.has(key)) this.#current.set(key, node)
    this.#size++
    this.#plant(node, 0)
  }

  /** Adds some rows at the price of one node. None of their keys may have been in the heap. */
  addBundle(bundle: Bundle): void {
    let least = createNode(bundle[0] as Key, bundle[1], bundle[2])
    let other = createNode(0, 0, 0)
    for (let at = 3; at < bundle.length; at += 3) {
      other.key = bundle[at] as Key
      other.row = bundle[at + 1]
      other.order = bundle[at + 2]
      if (this.#compare(other, least) >= 0) continue
      const spare = least
      least = other
      other = spare
    }
    least.bundle = bundle
    this.#size += bundle.length / 3
    this.#plant(least, 0)
  }

  /** The key need not be in the heap. */
  delete(key: Key): void {
    ;(this.#current ??= new Map()).set(key, undefined)
    if (++this.#deletions <= this.#size / 2) return
    // Frees the deleted nodes, now that the deletions have paid for the pass.
    const entries = this.entries()
    this.#trees = []
    this.#size = this.#deletions = 0
    this.#current = undefined
    for (const entry of entries) this.add(entry.key, entry.row, entry.order)
  }

  top(): Entry | undefined {
    return this.#trees[this.#topRank()]
  }

  pop(): Entry | undefined {
    return this.#uproot(this.#topRank())
  }

  /** In no order. */
  entries(): Entry[] {
    const entries: Entry[] = []
    const visit = (node: Node | undefined): void => {
      for (; node; node = node.sibling) {
        for (const each of unpack(node)) if (this.#counts(each)) entries.push(each)
        if (this.#counts(node)) entries.push(node)
        visit(node.child)
      }
    }
    this.#trees.forEach(visit)
    return entries
  }

  #counts(node: Node): boolean {
    return !this.#current?.has(node.key) || this.#current.get(node.key) === node
  }

  /** Drops deleted nodes until the least one counts. */
  #topRank(): number {
    const trees = this.#trees
    for (;;) {
      let least = 0
      for (let rank = 1; rank < trees.length; rank++) {
        const tree = trees[rank]
        const best = trees[least]
        if (tree && (!best || this.#compare(tree, best) < 0)) least = rank
      }
      const top = trees[least]
      if (!top || this.#counts(top)) return least
      this.#uproot(least)
    }
  }

  /** Two trees of one rank make one of the next, like a carry. */
  #plant(tree: Node, rank: number): void {
    for (let other; (other = this.#trees[rank]); this.#trees[rank++] = undefined) {
      const parent = this.#compare(other, tree) < 0 ? other : tree
      const child = parent === tree ? other : tree
      child.sibling = parent.child
      parent.child = child
      tree = parent
    }
    this.#trees[rank] = tree
  }

  #uproot(rank: number): Node | undefined {
    const root = this.#trees[rank]
    if (!root) return undefined
    this.#trees[rank] = undefined
    this.#size--
    for (let child; (child = root.child);) {
      root.child = child.sibling
      child.sibling = undefined
      this.#plant(child, --rank)
    }
    for (const node of unpack(root)) this.#plant(node, 0)
    return root
  }
}
