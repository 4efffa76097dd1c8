import { createClient, tempNumber } from '@sanguine/react-optimistic'
import { z } from 'zod'
import { fields, type Table } from '../shared/model.js'
import type { Row } from '../shared/protocol.js'
import { mutationFn } from './sync/api.js'
import { electricSync } from './sync/electric-sync.js'
import { obeyNetwork } from './sync/network.js'
import { sseSync } from './sync/sse-sync.js'

export const client = createClient({ name: 'tracker' })
obeyNetwork(client)

// A new row has a temp id until Postgres gives it a real one. Sanguine then replaces it wherever it stands.
const id = z.number()
const generated = { id: id.default(tempNumber), createdAt: z.coerce.date().default(() => new Date()) }

const project = z.object({ ...fields.projects.shape, ...generated })
const owner = z.object({ ...fields.owners.shape, ...generated })
const comment = z.object({ ...fields.comments.shape, ...generated, issueId: id })
const issue = z.object({
  ...fields.issues.shape,
  ...generated,
  projectId: id,
  ownerId: id.nullable().default(null),
  description: fields.issues.shape.description.default(''),
  status: fields.issues.shape.status.default('todo'),
  priority: fields.issues.shape.priority.default('medium'),
})

export type Project = z.output<typeof project>
export type Owner = z.output<typeof owner>
export type Issue = z.output<typeof issue>
export type Comment = z.output<typeof comment>

function tableCollection<T extends Row, In>(table: Table, schema: z.ZodType<T, In>) {
  return client.collection<T, In>({
    id: table,
    schema,
    sync: import.meta.env.READS_ELECTRIC ? electricSync<T>(table) : sseSync(table),
    // Shared, so that one transaction may span the tables.
    mutationFn,
    // The server's rows pass the schema too, which turns their timestamps into Dates.
    parseSynced: true,
    // Keeps the rows and their cursor for a start with no network. Raise it when a row's shape changes.
    cache: { version: 2 },
  })
}

export const projects = tableCollection('projects', project)
export const owners = tableCollection('owners', owner)
export const issues = tableCollection('issues', issue)
export const comments = tableCollection('comments', comment)
