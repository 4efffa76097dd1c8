import { useState, type ReactNode } from 'react'
import { MAX_TITLE_LENGTH } from '../../shared/model.js'
import { projects, type Project } from '../collections.js'
import { createIssue } from '../writes.js'
import { useProjectOptions } from './options.js'
import { Picker } from './picker.js'
import { QuickAdd } from './quick-add.js'

/** Adds to `project`, or else to the one picked here. */
export function NewIssue({ project, onAdd }: { project?: Project; onAdd: () => void }): ReactNode {
  const options = useProjectOptions()
  const [picked, setPicked] = useState(0)
  const target = project ?? projects.get(picked) ?? projects.data[0]
  if (!target) return null

  return (
    <QuickAdd
      label="New issue"
      shortcut="C"
      maxLength={MAX_TITLE_LENGTH}
      onAdd={(title) => {
        createIssue(target.id, title)
        onAdd()
      }}
    >
      {!project && <Picker label="Add to" options={options} value={target.id} onPick={setPicked} />}
    </QuickAdd>
  )
}
