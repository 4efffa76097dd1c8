import { randomUUID } from 'node:crypto'
import { EventSourceParserStream } from 'eventsource-parser/stream'
import type { Table } from '../shared/model.js'
import type { Batch, Receipt, Row } from '../shared/protocol.js'

const createdAt = '2026-01-02T03:04:05.678Z'

export const newProject = (name: string = randomUUID()) => ({
  type: 'insert',
  table: 'projects',
  values: { name, createdAt },
})

export const newOwner = (name: string) => ({ ...newProject(name), table: 'owners' })

export const newIssue = (projectId: number, values = {}) => ({
  type: 'insert',
  table: 'issues',
  values: {
    projectId,
    title: 'An issue',
    description: '',
    status: 'todo',
    priority: 'low',
    createdAt,
    ...values,
  },
})

export const newComment = (issueId: number, body = 'A comment') => ({
  type: 'insert',
  table: 'comments',
  values: { issueId, body, createdAt },
})

/** Talks to the server at `url()` as any HTTP client would. */
export function apiClient(url: () => string) {
  async function request(path: string, init: RequestInit & { headers?: Record<string, string> } = {}) {
    const headers = { 'Content-Type': 'application/json', 'Idempotency-Key': randomUUID(), ...init.headers }
    const response = await fetch(`${url()}/api${path}`, { ...init, headers })
    const body = (await response.json()) as Receipt<Row[]> & { error?: string }
    return { status: response.status, ...body }
  }

  const send = (mutations: unknown[], headers = {}) =>
    request('/mutations', { method: 'POST', headers, body: JSON.stringify({ mutations }) })

  async function create(mutation: unknown) {
    const { error, result } = await send([mutation])
    if (error) throw new Error(error)
    return result[0]!
  }

  async function follow(cursors: Partial<Record<Table, string>>) {
    const response = await fetch(`${url()}/api/changes?${new URLSearchParams(cursors).toString()}`)
    const events = response
      .body!.pipeThrough(new TextDecoderStream())
      .pipeThrough(new EventSourceParserStream())
      .getReader()
    return {
      next: async () => JSON.parse((await events.read()).value!.data) as Batch[],
      close: () => events.cancel(),
    }
  }

  async function read(table: Table, cursor = '') {
    const stream = await follow({ [table]: cursor })
    const [batch] = await stream.next()
    await stream.close()
    return batch!
  }

  async function rows(table: Table, where: Record<string, unknown>) {
    const batch = await read(table)
    return batch.rows.filter((row) => Object.entries(where).every(([field, value]) => row[field] === value))
  }

  return { request, send, create, follow, read, rows }
}
