import type { Compare, Entry } from './operators/operator.js'

const CHUNK_SIZE = 256

type Place = [chunk: number, at: number]

/** Entries in order, in chunks, so that a change shifts a few hundred of them at most. */
export class SortedList {
  /** None is empty. */
  #chunks: Entry[][] = []
  #compare: Compare

  /** Sorts the array. */
  constructor(compare: Compare, entries: Entry[]) {
    this.#compare = compare
    entries.sort(compare)
    for (let at = 0; at < entries.length; at += CHUNK_SIZE)
      this.#chunks.push(entries.slice(at, at + CHUNK_SIZE))
  }

  forEach(visit: (entry: Entry) => void): void {
    for (const chunk of this.#chunks) for (const entry of chunk) visit(entry)
  }

  /** The entries before and after this one. */
  neighbours(entry: Entry): [Entry | undefined, Entry | undefined] {
    const [index, at] = this.#find(entry)
    const chunks = this.#chunks
    return [
      chunks[index]![at - 1] ?? chunks[index - 1]?.at(-1),
      chunks[index]![at + 1] ?? chunks[index + 1]?.[0],
    ]
  }

  /** All comparing comes first, so a comparator that throws leaves the list as it was. */
  replace(old: Entry | undefined, entry: Entry | undefined): void {
    const chunks = this.#chunks
    if (!chunks.length) return void (entry && chunks.push([entry]))
    const from = old && this.#find(old)
    const to = entry && this.#search(entry)
    const target = to && chunks[to[0]]!

    if (to) target!.splice(to[1], 0, entry)
    if (from) {
      const chunk = chunks[from[0]]!
      chunk.splice(chunk === target && to![1] <= from[1] ? from[1] + 1 : from[1], 1)
      if (!chunk.length) chunks.splice(from[0], 1)
    }
    if (target && target.length > 2 * CHUNK_SIZE) {
      chunks.splice(chunks.indexOf(target) + 1, 0, target.splice(CHUNK_SIZE))
    }
  }

  #find(entry: Entry): Place {
    const place = this.#search(entry)
    if (this.#chunks[place[0]]![place[1]] === entry) return place
    // The app's comparator contradicts itself. The order is then arbitrary, but no row is lost.
    const index = this.#chunks.findIndex((chunk) => chunk.includes(entry))
    return [index, this.#chunks[index]!.indexOf(entry)]
  }

  /** The first place whose entry is not before this one. */
  #search(entry: Entry): Place {
    const chunks = this.#chunks
    const index = bisect(chunks.length - 1, (at) => this.#compare(chunks[at]!.at(-1)!, entry) < 0)
    const chunk = chunks[index]!
    return [index, bisect(chunk.length, (at) => this.#compare(chunk[at]!, entry) < 0)]
  }
}

function bisect(length: number, isBefore: (at: number) => boolean): number {
  let low = 0
  for (let high = length; low < high;) {
    const middle = (low + high) >> 1
    if (isBefore(middle)) low = middle + 1
    else high = middle
  }
  return low
}
