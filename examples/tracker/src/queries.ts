// Every query that the app makes. They only describe rows: `useLiveQuery` runs one and keeps it current.
import { count, query, type Query } from '@sanguine/react-optimistic'
import { PRIORITIES } from '../shared/model.js'
import {
  comments,
  issues,
  owners,
  projects,
  type Comment,
  type Issue,
  type Owner,
  type Project,
} from './collections.js'
import type { Search } from './search.js'

/** The issues that a search finds, in one project or in all. */
export function findIssues(projectId: number | undefined, { matches }: Search): Query<Issue> {
  // An equality is served by an index, so the function below sees only this project's rows.
  const scope = projectId === undefined ? query(issues) : query(issues).where({ projectId })
  return matches ? scope.where(matches) : scope
}

// Browsers compare far faster without a collator's options, so zeros put "Row 9" before "Row 10".
const padded = ({ title }: Issue) =>
  /\d/.test(title) ? title.replace(/\d+/g, (digits) => digits.padStart(20, '0')) : title
const alphabetically = (a: string, b: string) => a.localeCompare(b)

export const SORTS = {
  newest: (found) => found.orderBy('createdAt', 'desc'),
  oldest: (found) => found.orderBy('createdAt'),
  priority: (found) =>
    found.orderBy((issue) => PRIORITIES.indexOf(issue.priority)).orderBy('createdAt', 'desc'),
  title: (found) => found.orderBy(padded, 'asc', alphabetically),
} satisfies Record<string, (found: Query<Issue>) => Query<Issue>>
export type Sort = keyof typeof SORTS

/** One issue, with the rows that it refers to and those that refer to it. The latest comment comes first. */
export function issueInFull(id: number): Query<FullIssue, Issue> {
  return query(issues)
    .where({ id })
    .withOne('project', projects, 'projectId')
    .withOne('owner', owners, 'ownerId')
    .withMany('comments', query(comments).orderBy('createdAt', 'desc'), 'issueId')
}
type FullIssue = Issue & { project?: Project; owner?: Owner; comments: readonly Comment[] }

export function countByStatus(found: Query<Issue>): Query<Pick<Issue, 'status'> & { total: number }, Issue> {
  return found.groupBy('status', { total: count() })
}

const openIssues = query(issues).where((issue) => issue.status !== 'done')
export const openTotal = openIssues.aggregate({ total: count() })
export const projectsWithOpen = query(projects).withOne(
  'open',
  openIssues.groupBy('projectId', { total: count() }).live(),
  'id',
)

export function threadOf(issueId: number): Query<Comment> {
  return query(comments).where({ issueId }).orderBy('createdAt')
}
