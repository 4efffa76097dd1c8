import type { Key } from '@sanguine/optimistic'
import type { Corrections } from './confirmed.js'
import type { Row } from './rows.js'

/** After a key, or with `null` at the start. After a symbol, as after any key that the data lacks, is the end. */
export type Place = Key | null | symbol

/** The new keys that follow each place, oldest first. */
export type Followers = Map<Place, Key[]>

export function newRowsByPlace(rows: ReadonlyMap<Key, Row>, corrections: Corrections): Followers {
  const followers: Followers = new Map()
  for (const [key, { after }] of corrections) {
    if (after === undefined || rows.has(key)) continue
    if (!followers.has(after)) followers.set(after, [])
    followers.get(after)!.push(key)
  }
  return followers
}

/** The keys that follow a place, the newest first, each with its own followers. They leave `followers`. */
export function takeFollowers(place: Place, followers: Followers): Key[] {
  const taken: Key[] = []
  const stack = followers.get(place) ?? []
  followers.delete(place)
  for (let key = stack.pop(); key !== undefined; key = stack.pop()) {
    taken.push(key)
    for (const next of followers.get(key) ?? []) stack.push(next)
    followers.delete(key)
  }
  return taken
}

/** The keys that are left once every row has had its followers. They go at the end, the oldest first. */
export function takeRest(followers: Followers): Key[] {
  return [...followers.keys()].flatMap((place) => takeFollowers(place, followers))
}
