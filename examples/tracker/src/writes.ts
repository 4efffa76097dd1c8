// Every write that the app makes. Each shows before its call returns, so no caller awaits one.
// The `label` in their metadata is for the outbox and the toasts, and is stored with the transaction.
import type { Transaction, WriteOptions } from '@sanguine/react-optimistic'
import { client, comments, issues, projects, type Comment, type Issue, type Project } from './collections.js'
import { request } from './sync/api.js'

const UNDO_MS = 6000
const TYPING_PAUSE_MS = 600

const labelled = (label: string): WriteOptions => ({ metadata: { label } })
/** Undo is `cancel()` on a transaction that has not been sent yet. */
const undoable = (label: string): WriteOptions => ({ metadata: { label, undoable: true }, delayMs: UNDO_MS })
const nameOf = (targets: readonly Issue[]) =>
  targets.length === 1 ? `“${targets[0]!.title}”` : `${targets.length} issues`

export const labelOf = ({ metadata }: Transaction): string => metadata.label as string

/** Returns the project's temp id, which links and issues can use at once. */
export function createProject(name: string): number {
  return projects.insert({ name }, labelled(`Create project “${name}”`)).mutations[0]!.key as number
}

export function renameProject(project: Project, name: string): void {
  projects.update(project, labelled(`Rename project to “${name}”`), (draft) => (draft.name = name))
}

// An action sends the intent, not the rows, so the server also deletes issues that this browser has never seen.
const deleteProjectAction = client.action({
  name: 'deleteProject',
  apply({ id }: { id: number }) {
    issues.deleteWhere((issue) => issue.projectId === id)
    projects.delete(id)
  },
  persist: (context) => request('DELETE', `/projects/${context.args.id}`, context),
})

export function deleteProject({ id, name }: Project): void {
  deleteProjectAction({ id }, undoable(`Delete project “${name}”`))
}

export function createIssue(projectId: number, title: string): void {
  issues.insert({ projectId, title }, labelled(`Create “${title}”`))
}

/** However many issues there are, this is one request, and all of it or none of it is kept. */
export function editIssues(
  targets: readonly Issue[],
  patch: Partial<Pick<Issue, 'title' | 'status' | 'priority' | 'ownerId' | 'projectId'>>,
): void {
  issues.update(targets, labelled(`Edit ${nameOf(targets)}`), (drafts) => {
    for (const draft of drafts) Object.assign(draft, patch)
  })
}

/** Called on every keystroke. The keystrokes join one transaction, which is sent when the typing pauses. */
export function describeIssue(issue: Issue, description: string): void {
  const options = { ...labelled(`Describe ${nameOf([issue])}`), debounceMs: TYPING_PAUSE_MS }
  issues.update(issue, options, (draft) => (draft.description = description))
}

export function deleteIssues(targets: readonly Issue[]): void {
  issues.delete(targets, undoable(`Delete ${nameOf(targets)}`))
}

export function addComment(issue: Issue, body: string, { close }: { close: boolean }): void {
  client.transact(
    () => {
      comments.insert({ issueId: issue.id, body })
      if (close) issues.update(issue, (draft) => (draft.status = 'done'))
    },
    labelled(`Comment on ${nameOf([issue])}`),
  )
}

export function deleteComment(comment: Comment): void {
  comments.delete(comment, undoable('Delete a comment'))
}
