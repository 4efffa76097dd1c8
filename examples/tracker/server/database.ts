import { mkdir, readFile } from 'node:fs/promises'
import { PGlite } from '@electric-sql/pglite'
import pg from 'pg'
import { lock } from 'proper-lockfile'

const RELISTEN_MS = 1000
const STALE_LOCK_MS = 5000

const read = (file: string) => readFile(new URL(file, import.meta.url), 'utf8')

/** What a pool, PGlite and their transactions have in common. */
export interface Queryable {
  query<R>(sql: string, params?: unknown[]): Promise<{ rows: R[] }>
}

export interface Database {
  db: pg.Pool | PGlite
  close(): Promise<void>
}

/** Opens Postgres at `url`, or else PGlite in `dataDir`. `onChange` runs when a table may have changed. */
export async function openDatabase(
  { url, dataDir }: { url?: string; dataDir: string },
  onChange: () => void,
): Promise<Database> {
  // As one script, they run as one transaction.
  const setup = (await read('schema.sql')) + (await read('seed.sql'))
  return url ? openPostgres(url, setup, onChange) : openPGlite(dataDir, setup, onChange)
}

/** Adds generated issues until there are `total`. */
export async function generateIssues(db: Queryable, total: number): Promise<void> {
  await db.query(await read('generate.sql'), [total])
}

async function openPGlite(dataDir: string, setup: string, onChange: () => void): Promise<Database> {
  await mkdir(dataDir, { recursive: true })
  // PGlite takes no lock, and two of them would corrupt the folder. The retries outlast a crashed server's lock.
  const unlock = await lock(dataDir, {
    lockfilePath: `${dataDir}/lock`,
    stale: STALE_LOCK_MS,
    retries: { retries: 7, factor: 1, minTimeout: 1000 },
  }).catch((cause: unknown) => {
    throw new Error(`Could not lock ${dataDir}. Stop the other tracker, or set DATA_DIR.`, { cause })
  })
  const db = await PGlite.create(`${dataDir}/postgres`)
  await db.exec(setup)
  await db.listen('changes', onChange)
  return { db, close: () => db.close().finally(unlock) }
}

async function openPostgres(url: string, setup: string, onChange: () => void): Promise<Database> {
  const db = new pg.Pool({ connectionString: url })
  // A lost connection fails its own query, and the pool replaces it. Unheard, the event would end the process.
  db.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))
  await db.query(setup)

  let listener: pg.Client
  let timer: NodeJS.Timeout | undefined
  function listen(): void {
    listener = new pg.Client({ connectionString: url })
    listener.on('notification', onChange).on('error', () => {})
    listener.once('end', () => (timer = setTimeout(listen, RELISTEN_MS)))
    listener
      .connect()
      .then((client) => client.query('listen changes'))
      // Commits made while nobody listened were not announced.
      .then(onChange, () => listener.end())
  }
  listen()

  async function close(): Promise<void> {
    clearTimeout(timer)
    await Promise.all([listener.removeAllListeners('end').end(), db.end()])
  }
  return { db, close }
}
