import type { OutboxHead } from './outbox-head.js'

/** How long an ended record waits for a tab that does not read it: a day, or a minute if they pile up. */
const PATIENCE_MS = 24 * 3_600_000
const CROWDED = { count: 1000, patienceMs: 60_000 }

/** The ended records that storage keeps until every tab has read them, oldest first. */
export class Endings extends Map<string, { revision: number; at: number }> {
  /** The ids of those that no tab needs any more. Drops from `tabs` those that have kept one too long. */
  spent(tabs: OutboxHead['tabs'], now: number): string[] {
    const ids: string[] = []
    for (const [id, { revision, at }] of this) {
      const behind = Object.keys(tabs).filter((tab) => tabs[tab]!.seen < revision)
      const isCrowded = this.size - ids.length > CROWDED.count
      if (behind.length && now - at < (isCrowded ? CROWDED.patienceMs : PATIENCE_MS)) break
      for (const tab of behind) delete tabs[tab]
      ids.push(id)
    }
    return ids
  }

  hasAfter(seen: number): boolean {
    return [...this.values()].some(({ revision }) => revision > seen)
  }
}
