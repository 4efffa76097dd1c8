import type { Cancel } from '../platform.js'

/** Takes something into use, and returns the way to let go of it. */
export type Hold = () => Cancel

/** One hold for any number of holders: taken for the first, and let go with the last. */
export function shared(hold: Hold): Hold {
  let holders = 0
  let release: Cancel
  return () => {
    if (!holders++) release = hold()
    return () => void (--holders || release())
  }
}

/** One call for all of these. */
export function together(releases: readonly Cancel[]): Cancel {
  return () => releases.forEach((release) => release())
}
