import { z } from 'zod'

// Zod would try to compile its parsers, which the app's Content-Security-Policy forbids.
z.config({ jitless: true })

export const STATUSES = ['todo', 'doing', 'done'] as const
export const PRIORITIES = ['high', 'medium', 'low'] as const
export type Status = (typeof STATUSES)[number]
export type Priority = (typeof PRIORITIES)[number]

export const MAX_NAME_LENGTH = 60
export const MAX_TITLE_LENGTH = 200
export const MAX_TEXT_LENGTH = 10_000
/** In one request. */
export const MAX_MUTATIONS = 5000

/** Postgres assigns ids, so a temp id is never valid here. */
export const id = z.int32().positive()
const createdAt = z.iso.datetime({ offset: true })

/** The fields that a client may write, by table. The server checks them, and the collections extend them. */
export const fields = {
  projects: z.strictObject({
    name: z.string().trim().min(1).max(MAX_NAME_LENGTH),
    createdAt,
  }),
  owners: z.strictObject({
    name: z.string().trim().min(1).max(MAX_NAME_LENGTH),
    createdAt,
  }),
  issues: z.strictObject({
    projectId: id,
    ownerId: id.nullish(),
    title: z.string().trim().min(1).max(MAX_TITLE_LENGTH),
    description: z.string().max(MAX_TEXT_LENGTH),
    status: z.enum(STATUSES),
    priority: z.enum(PRIORITIES),
    createdAt,
  }),
  comments: z.strictObject({
    issueId: id,
    body: z.string().trim().min(1).max(MAX_TEXT_LENGTH),
    createdAt,
  }),
}

export type Table = keyof typeof fields
export const TABLES = Object.keys(fields) as Table[]
