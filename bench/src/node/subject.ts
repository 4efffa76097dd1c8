import { setImmediate } from 'node:timers/promises'
import { check } from '../check.js'
import { makeIssue, makeIssues, scatteredId, type Issue } from '../issues.js'
import type { CreateTable, Table, Write } from './engine.js'
import { Server } from './server.js'

/** An engine's table and its server, with what the table ought to hold. */
export class Subject {
  readonly server = new Server()
  readonly table: Table
  readonly size: number
  /** Each row's `updatedAt`. */
  readonly #expected: Int32Array
  #visits = 0
  #clock = 0
  #heard = 0

  constructor(create: CreateTable, size: number) {
    this.table = create(this.server.persist)
    this.size = size
    this.#expected = new Int32Array(size)
  }

  /** Gives the ms that it took, and the bytes that the engine holds beyond those of the rows. */
  async load(): Promise<{ ms: number; bytes: number }> {
    const rows: (Issue | undefined)[] = makeIssues(this.size)
    const before = await settledBytes()
    const ms = await this.#timeLoad(rows as Issue[])
    // An engine that copies the rows is not charged for the originals as well.
    rows.fill(undefined)
    const bytes = (await settledBytes()) - before
    check('Rows that the listener heard of', this.table.heard(), rows.length)
    this.checkAll()
    return { ms, bytes }
  }

  async #timeLoad(rows: Issue[]): Promise<number> {
    const copy = rows.slice()
    const start = performance.now()
    await this.table.load(copy)
    return performance.now() - start
  }

  nextId(): number {
    return scatteredId(this.#visits++, this.size)
  }

  nextValue(): number {
    return ++this.#clock
  }

  expected(id: number): number {
    return this.#expected[id]!
  }

  /** Call it before a change, so that `checkChanged` counts only what the listener hears from here on. */
  listen(): void {
    this.#heard = this.table.heard()
  }

  checkChanged(ids: number[], value: number): void {
    check('The listener heard of each change', this.table.heard() - this.#heard >= ids.length, true)
    for (const id of ids) this.#expected[id] = value
    this.checkShown(ids)
  }

  checkShown(ids: number[]): void {
    for (const id of ids) check('A changed row', this.table.get(id)?.updatedAt, this.#expected[id])
  }

  checkAll(): void {
    const rows = this.table.all()
    check('Rows', rows.length, this.size)
    const fields = Object.keys(makeIssue(0)) as (keyof Issue)[]
    rows.forEach((row, id) => {
      const expected = { ...makeIssue(id), updatedAt: this.#expected[id] }
      for (const field of fields) check(field, row[field], expected[field])
    })
  }

  /** Plays the server: takes the request, echoes it through the source, and accepts it. */
  async complete(write: Write, ids: number[], value: number): Promise<void> {
    const { mutations, accept } = await this.server.next()
    check('Mutations sent', mutations.length, ids.length)
    for (const { changes } of mutations) check('The value sent', changes.updatedAt, value)
    this.table.receive(ids, value)
    accept()
    await write.completed
  }
}

export async function settledBytes(): Promise<number> {
  // What a finalizer holds is freed only by a collection after it has run.
  for (let pass = 0; pass < 2; pass++) {
    await setImmediate()
    gc!()
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}
