import { create } from 'zustand'
import { persist } from 'zustand/middleware'
import type { Sort } from './queries.js'

interface Preferences {
  view: 'list' | 'board'
  sort: Sort
}

/** How issues are shown. It holds for every project, and outlives a reload. */
export const usePreferences = create(
  persist((): Preferences => ({ view: 'list', sort: 'newest' }), { name: 'tracker-preferences' }),
)
