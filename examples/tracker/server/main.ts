import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { startServer } from './server.js'

const inTracker = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url))

const environment = z.object({
  PORT: z.coerce.number('Expected a port number').int().min(0).max(65_535).default(4680),
  LISTEN_ON: z.enum(['127.0.0.1', '0.0.0.0']).optional(),
  DATA_DIR: z.string().min(1).default(inTracker('data')),
  DATABASE_URL: z
    .url({ protocol: /^postgres(ql)?$/, error: 'Expected postgres://user:password@host/database' })
    .optional(),
  ELECTRIC_URL: z.url({ protocol: /^https?$/, error: 'Expected http://host:port' }).optional(),
  ELECTRIC_SECRET: z.string().optional(),
  SEED_ISSUES: z.coerce.number('Expected a number of issues').int().min(0).max(200_000).default(0),
})

try {
  const { PORT, LISTEN_ON, DATA_DIR, DATABASE_URL, ELECTRIC_URL, ELECTRIC_SECRET, SEED_ISSUES } =
    environment.parse(process.env)
  if (ELECTRIC_URL && !DATABASE_URL)
    throw new Error('ELECTRIC_URL needs DATABASE_URL: the Postgres that Electric reads.')
  if (SEED_ISSUES) console.log(`Generating issues until there are ${SEED_ISSUES.toLocaleString('en')}…`)
  const server = await startServer({
    port: PORT,
    host: LISTEN_ON,
    appDir: inTracker('dist'),
    dataDir: DATA_DIR,
    databaseUrl: DATABASE_URL,
    electric: ELECTRIC_URL ? { url: ELECTRIC_URL, secret: ELECTRIC_SECRET } : undefined,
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
