import { Trash2 } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Issue } from '../collections.js'
import { deleteIssues, editIssues } from '../writes.js'
import { PRIORITY_OPTIONS, STATUS_OPTIONS, useProjectOptions } from './options.js'
import { Picker } from './picker.js'

/** Edits one issue or many. A picker shows a value when they all share it. */
export function IssueFields({ targets, onDelete }: { targets: Issue[]; onDelete: () => void }): ReactNode {
  const projectOptions = useProjectOptions()
  const shared = <F extends keyof Issue>(field: F) =>
    targets.every((issue) => issue[field] === targets[0]?.[field]) ? targets[0]?.[field] : undefined

  return (
    <div className="issue-fields">
      <Picker
        label="Status"
        shortcut="S"
        options={STATUS_OPTIONS}
        value={shared('status')}
        onPick={(status) => editIssues(targets, { status })}
      />
      <Picker
        label="Priority"
        shortcut="P"
        options={PRIORITY_OPTIONS}
        value={shared('priority')}
        onPick={(priority) => editIssues(targets, { priority })}
      />
      <Picker
        label="Project"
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
