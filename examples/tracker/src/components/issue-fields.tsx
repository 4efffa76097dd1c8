import { CircleDot, Flag, Folder, Trash2, Users } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Issue } from '../collections.js'
import { deleteIssues, editIssues } from '../writes.js'
import { PRIORITY_OPTIONS, STATUS_OPTIONS, useOwnerOptions, useProjectOptions } from './options.js'
import { Picker } from './picker.js'

/** Edits one issue or many. A picker shows a value when they all share it. */
export function IssueFields({
  targets,
  onDelete,
}: {
  targets: readonly Issue[]
  onDelete: () => void
}): ReactNode {
  const projectOptions = useProjectOptions()
  const ownerOptions = useOwnerOptions()
  const shared = <F extends keyof Issue>(field: F) =>
    targets.every((issue) => issue[field] === targets[0]?.[field]) ? targets[0]?.[field] : undefined

  return (
    <div className="issue-fields">
      <Picker
        label="Status"
        icon={<CircleDot />}
        shortcut="S"
        options={STATUS_OPTIONS}
        value={shared('status')}
        onPick={(status) => editIssues(targets, { status })}
      />
      <Picker
        label="Priority"
        icon={<Flag />}
        shortcut="P"
        options={PRIORITY_OPTIONS}
        value={shared('priority')}
        onPick={(priority) => editIssues(targets, { priority })}
      />
      <Picker
        label="Owner"
        icon={<Users />}
        shortcut="O"
        options={ownerOptions}
        value={shared('ownerId')}
        onPick={(ownerId) => editIssues(targets, { ownerId })}
      />
      <Picker
        label="Project"
        icon={<Folder />}
        options={projectOptions}
        value={shared('projectId')}
        onPick={(projectId) => editIssues(targets, { projectId })}
      />
      <button
        className="icon"
        aria-label="Delete"
        title="Delete"
        aria-keyshortcuts="Delete Backspace"
        onClick={() => {
          deleteIssues(targets)
          onDelete()
        }}
      >
        <Trash2 />
      </button>
    </div>
  )
}
