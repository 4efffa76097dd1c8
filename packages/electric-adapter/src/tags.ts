import type { ChangeMessage, EventMessage } from '@electric-sql/client'
import type { Key } from '@sanguine/optimistic'

/** Why a row is in the shape. Each tag is one OR branch of the filter, with a `/`-separated slot per condition. */
interface Membership {
  tags: string[]
  /** Which conditions hold. Older servers do not say, and there a branch ends with any of its conditions. */
  active: boolean[] | null
}

/** A bigint key is stored as `[digits]`. */
type StoredRow = [key: string | number | [string], tags: string[], active: boolean[] | null]

/** Follows a subquery filter. Electric sends no delete for a row that leaves one: only an event that names a tag. */
export class Tags {
  #rows = new Map<Key, Membership>()
  /** The rows that have a value in a slot, by `position/value`. */
  #bySlot = new Map<string, Set<Key>>()
  #text: string | undefined

  constructor(text = '[]') {
    for (const [key, tags, active] of JSON.parse(text) as StoredRow[]) {
      this.#set(Array.isArray(key) ? BigInt(key[0]) : key, { tags, active })
    }
    this.#text = text
  }

  /** Most shapes have no tags, and should not pay for them. */
  concern(headers: ChangeMessage['headers']): boolean {
    return !!headers.tags || this.#rows.size > 0
  }

  change(key: Key, headers: ChangeMessage['headers']): void {
    const { operation, tags: added = [], removed_tags: removed = [], active_conditions: conditions } = headers
    if (operation === 'delete') return this.#set(key, undefined)
    const old = this.#rows.get(key)
    const tags = [...new Set([...(old?.tags.filter((tag) => !removed.includes(tag)) ?? []), ...added])]
    const active = conditions?.length ? conditions : (old?.active ?? null)
    if (String([tags, active]) === String([old?.tags, old?.active])) return
    this.#set(key, tags.length ? { tags, active } : undefined)
  }

  /** Returns the rows that have left the shape. */
  move({ event, patterns }: EventMessage['headers']): Key[] {
    const gone: Key[] = []
    const holds = event === 'move-in'
    for (const { pos, value } of patterns) {
      for (const key of [...(this.#bySlot.get(`${pos}/${value}`) ?? [])]) {
        let { tags, active } = this.#rows.get(key)!
        if (active) active = active.map((was, at) => (at === pos ? holds : was))
        else if (!holds) tags = tags.filter((tag) => tag.split('/')[pos] !== value)
        const stays = tags.some((tag) => tag.split('/').every((slot, at) => !slot || !active || active[at]))
        this.#set(key, stays ? { tags, active } : undefined)
        if (!stays) gone.push(key)
      }
    }
    return gone
  }

  /** What the constructor takes. */
  toText(): string {
    return (this.#text ??= JSON.stringify(
      Array.from(this.#rows, ([key, { tags, active }]): StoredRow => {
        return [typeof key === 'bigint' ? [String(key)] : key, tags, active]
      }),
    ))
  }

  /** If they have changed since they were last read, leaves no text to resume from. */
  spoil(): void {
    this.#text ??= ''
  }

  #set(key: Key, membership: Membership | undefined): void {
    this.#text = undefined
    for (const slot of slotsOf(this.#rows.get(key))) {
      const keys = this.#bySlot.get(slot)
      if (keys?.delete(key) && !keys.size) this.#bySlot.delete(slot)
    }
    for (const slot of slotsOf(membership)) {
      this.#bySlot.set(slot, (this.#bySlot.get(slot) ?? new Set<Key>()).add(key))
    }
    if (membership) this.#rows.set(key, membership)
    else this.#rows.delete(key)
  }
}

function slotsOf(membership: Membership | undefined): string[] {
  const slots = (tag: string): string[] =>
    tag.split('/').flatMap((value, at) => (value ? `${at}/${value}` : []))
  return membership?.tags.flatMap(slots) ?? []
}
