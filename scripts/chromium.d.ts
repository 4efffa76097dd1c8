/** Flags for a test browser: it talks to the page under test and to nobody else. */
export const chromiumArgs: string[]

/** The path of a Chromium or Chrome. Throws, and says how to get one, if there is none. */
export function findChromium(): string
