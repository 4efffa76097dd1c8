// How statuses, priorities and projects look, wherever they are shown or picked.
import { useCollection } from '@sanguine/react-optimistic'
import { ChevronDown, ChevronsUp, Circle, CircleCheck, Contrast, Equal } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Priority, Status } from '../../shared/model.js'
import { projects } from '../collections.js'
import type { Option } from './picker.js'

export const STATUS_OPTIONS: Option<Status>[] = [
  { value: 'todo', label: 'To do', icon: <Circle className="todo" /> },
  { value: 'doing', label: 'In progress', icon: <Contrast className="doing" /> },
  { value: 'done', label: 'Done', icon: <CircleCheck className="done" /> },
]

export const PRIORITY_OPTIONS: Option<Priority>[] = [
  { value: 'high', label: 'High', icon: <ChevronsUp className="high" /> },
  { value: 'medium', label: 'Medium', icon: <Equal /> },
  { value: 'low', label: 'Low', icon: <ChevronDown /> },
]

export function useProjectOptions(): Option<number>[] {
  const { data } = useCollection(projects)
  return data.map(({ id, name }) => ({ value: id, label: name, icon: <ProjectDot name={name} /> }))
}

/** Its colour comes from the name, which, unlike the id, is known from the start. */
export function ProjectDot({ name }: { name: string }): ReactNode {
  const hue = [...name].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 360, 0)
  return <span className="project-dot" style={{ color: `oklch(0.66 0.14 ${hue})` }} />
}
