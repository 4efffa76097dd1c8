export const ME = 'release'

export const NAMES = {
  [ME]: 'Release crew',
  design: 'Design team',
  platform: 'Platform team',
  support: 'Support desk',
  docs: 'Docs team',
}

/** Newest first: the author, the likes of others, and the text. */
export const POSTS: [keyof typeof NAMES, number, string][] = [
  [
    'design',
    12,
    'The new empty states are ready for review. Each one now says what to do next, in one sentence.',
  ],
  [
    ME,
    24,
    'Version 4.2 is out: faster search, a darker dark mode, and exports that keep their column order.',
  ],
  [
    'platform',
    9,
    'Median API latency is down from 180 ms to 70 ms. It was one missing index. It is always one missing index.',
  ],
  [
    'support',
    17,
    'The inbox hit zero at 11:40 this morning. It lasted four minutes, and we have a screenshot.',
  ],
  [ME, 3, 'The release branch is cut on Thursday at noon. What is not merged by then rides the next train.'],
  ['docs', 8, 'Every code sample in the guides now runs in CI. Eleven of them did not, until yesterday.'],
  ['platform', 5, 'Staging moves to the new cluster tonight. Expect about ten minutes of read-only mode.'],
  ['design', 14, 'We removed a settings page. Nobody in the usability test noticed, which was the point.'],
  [
    'support',
    6,
    'Most asked this week: can a report be scheduled? It can, and the button is getting a label.',
  ],
  [ME, 11, 'Rollbacks now take forty seconds, down from nine minutes. We practised twice to be sure.'],
  ['docs', 4, 'The glossary is live. We had three words for a workspace, and now we have one.'],
  ['platform', 21, 'The oldest cron job in the company retired today, after 2,900 nights without a miss.'],
  ['design', 7, 'Contrast audit done: all text passes AA in both themes. The charts are next.'],
  ['support', 10, 'A customer wrote in only to say that the undo button saved their afternoon.'],
  [ME, 2, 'The beta of 4.2 is with the first fifty workspaces. No errors so far.'],
  ['platform', 6, 'Backups are restored into a scratch database every night now, so we know that they work.'],
  ['docs', 9, 'The quick start is down to five steps. The sixth was "wait", and it is no longer needed.'],
  ['design', 3, 'The icon set has one stroke width again. Please do not ask how many it had.'],
  ['support', 5, 'Saved replies are sorted by how often we use them. The password one wins by a mile.'],
  [ME, 8, 'Release notes are now drafted from merged changes, and then rewritten until they read well.'],
  ['platform', 13, 'The test suite runs in six minutes. We deleted the sleeps.'],
  ['docs', 2, 'Search in the help centre understands plurals, at last.'],
  ['design', 16, 'Keyboard shortcuts show in every menu, beside the thing that they do.'],
  ['support', 4, 'Weekend cover starts next month. The rota is in the usual place.'],
  [ME, 7, 'Patch 4.1.3 fixes the date picker in time zones with a half-hour offset.'],
  ['platform', 3, 'Logs are kept for thirty days now, and can be searched by request id.'],
  ['docs', 6, 'The API reference has a page on errors, with what to do about each.'],
  [ME, 31, 'Hello! This feed is where every team says what it has shipped.'],
]
