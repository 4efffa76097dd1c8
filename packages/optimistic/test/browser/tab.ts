import type { Page, Worker } from 'playwright-core'
import { expect } from 'vitest'
import type { AppOptions, start } from './app.js'

type App = Awaited<ReturnType<typeof start>>

/** Long enough for a claim to lapse. */
export const eventually = <T>(read: () => T | Promise<T>) =>
  expect.poll(read, { timeout: 30_000, interval: 25 })

/** Starts the app in a page or a worker. */
export async function startApp(host: Page | Worker, url: string, options: AppOptions = {}) {
  // As text, since Vitest would rewrite the import.
  const app = await (host as Page).evaluateHandle<App>(
    `import('${url}/app.js').then(({ start }) => start(${JSON.stringify(options)}))`,
  )
  return {
    app,
    sender: await app.evaluate(({ sender }) => sender),
    /** Resolves with `saved`. */
    write: (id: string) => app.evaluate(({ write }, id) => write(id), id),
    completed: (id: string) => app.evaluate(({ written }, id) => written.get(id)!.completed, id),
    resume: () => app.evaluate(({ client }) => client.transactions.resume()),
    ids: () => app.evaluate(({ notes }) => notes.data.map(({ id }) => id)),
    status: () => app.evaluate(({ client }) => client.transactions.status),
    errors: () => app.evaluate(({ errors }) => errors),
  }
}

/** Loads the app in the page. In one that has it already, this is a reload. */
export async function openTab(page: Page, url: string, options?: AppOptions) {
  await page.goto(url)
  return { page, ...(await startApp(page, url, options)) }
}

export async function drained(...tabs: Awaited<ReturnType<typeof startApp>>[]) {
  for (const { status } of tabs) await eventually(status).toMatchObject({ pending: 0, failed: 0 })
}
