import { expect, test } from 'vitest'
import { useBrowser } from './browser.js'
import { startServer } from './server.js'
import { drained, openTab } from './tab.js'

const ROUNDS = Number(process.env.CRASH_ROUNDS ?? 3)
const ROUND_TIMEOUT_MS = 60_000

const browser = useBrowser()

/** Writes without end, and kills the browser the moment that `count` writes are known to be saved. */
async function crashInBurst(tab: Awaited<ReturnType<typeof openTab>>, round: number, count: number) {
  const saved: string[] = []
  await new Promise((restarted, failed) => {
    tab.page.on('console', (message) => {
      if (message.type() === 'info' && saved.push(message.text()) === count) restarted(browser.crash())
    })
    const burst = tab.app.evaluate(({ write }, round) => {
      let step = 0
      setInterval(() => {
        const id = `${round}.${step++}`
        void write(id).then((isSaved) => isSaved && console.info(id))
      }, 1)
    }, round)
    burst.catch((error) => saved.length < count && failed(error))
  })
  return saved
}

test(
  'O1, O2: a browser killed in a burst of writes loses none that was saved, and doubles none',
  { timeout: ROUNDS * ROUND_TIMEOUT_MS },
  async () => {
    const { url, applied, requests } = await startServer()
    const total = { saved: 0, recovered: 0 }
    let tab = await openTab(await browser.newPage(), url)

    for (let round = 0; round < ROUNDS; round++) {
      const before = applied.length
      const saved = await crashInBurst(tab, round, 20 + ((round * 37) % 60))
      const unsent = saved.filter((id) => !applied.includes(id))
      tab = await openTab(await browser.newPage(), url)
      await drained(tab)

      // The saved writes come first, each once and in order. More may have reached the disk unreported.
      const arrived = applied.slice(before)
      expect(arrived.slice(0, saved.length)).toEqual(saved)
      expect(arrived).toEqual(arrived.map((_, step) => `${round}.${step}`))
      expect(await tab.errors()).toEqual([])
      total.saved += saved.length
      total.recovered += unsent.length
    }

    expect(total.recovered).toBeGreaterThan(0)
    console.info(
      `${ROUNDS} crashes: ${total.saved} writes saved, ${total.recovered} of them first sent after a restart; ` +
        `${requests.length - applied.length} requests repeated under the same key.`,
    )
  },
)
