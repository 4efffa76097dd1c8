import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { startServer } from './server.js'

const inTracker = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url))

const environment = z.object({
  PORT: z.coerce.number('Expected a port number').int().min(0).max(65_535).default(4680),
  DATA_DIR: z.string().min(1).default(inTracker('data')),
  DATABASE_URL: z
    .url({ protocol: /^postgres(ql)?$/, error: 'Expected postgres://user:password@host/database' })
    .optional(),
  SEED_ISSUES: z.coerce.number('Expected a number of issues').int().min(0).max(200_000).default(0),
})

try {
  const { PORT, DATA_DIR, DATABASE_URL, SEED_ISSUES } = environment.parse(process.env)
  const server = await startServer({
    port: PORT,
    appDir: inTracker('dist'),
    dataDir: DATA_DIR,
    databaseUrl: DATABASE_URL,
    seedIssues: SEED_ISSUES,
  })

  // Ctrl+C can arrive twice: from the terminal, and passed on by npm.
  let closing: Promise<void> | undefined
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => void (closing ??= server.close().then(() => process.exit())))
  }
  console.log(`The tracker is at ${server.url}, with its data in ${DATABASE_URL ? 'Postgres' : DATA_DIR}`)
} catch (error) {
  console.error(`The tracker could not start.\n${explain(error)}`)
  process.exit(1)
}

function explain(error: unknown): string {
  if (error instanceof z.ZodError) return z.prettifyError(error)
  if (error instanceof AggregateError) return error.errors.map(explain).join('\n')
  if (!(error instanceof Error)) return String(error)
  return error.cause ? `${error.message}\n${explain(error.cause)}` : error.message
}
