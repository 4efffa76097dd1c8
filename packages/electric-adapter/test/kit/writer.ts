// One API server: it applies each write that its parent names, trying again as a client would.
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { runOnce } from '../../src/server/index.js'

const pool = new pg.Pool({ connectionString: process.argv[2], application_name: 'writer', max: 6 })
pool.on('error', () => {})

process.on('message', async ({ send, write }: { send: number; write: number }) => {
  for (let failures = 0; ; failures++) {
    try {
      const receipt = await runOnce(pool, { id: `key-${write}`, scope: 'user' }, async (tx) => {
        const { rows } = await tx.query('insert into effects (write) values ($1) returning id', [write])
        return rows[0].id
      })
      return void process.send!({ send, receipt, failures })
    } catch (error) {
      if (failures === 50) throw error
      await sleep(1)
    }
  }
})
process.on('disconnect', () => process.exit())
