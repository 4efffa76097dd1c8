// How statuses, priorities, sorts, projects and owners look, wherever they are shown or picked.
import { useCollection } from '@sanguine/react-optimistic'
import {
  ArrowDownAZ,
  ArrowDownWideNarrow,
  CalendarArrowDown,
  CalendarArrowUp,
  ChevronDown,
  ChevronsUp,
  Circle,
  CircleCheck,
  CircleDashed,
  Contrast,
  Equal,
} from 'lucide-react'
import type { ReactNode } from 'react'
import type { Priority, Status } from '../../shared/model.js'
import { owners, projects } from '../collections.js'
import type { Sort } from '../queries.js'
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

export const SORT_OPTIONS: Option<Sort>[] = [
  { value: 'newest', label: 'Newest', icon: <CalendarArrowDown /> },
  { value: 'oldest', label: 'Oldest', icon: <CalendarArrowUp /> },
  { value: 'priority', label: 'Priority', icon: <ArrowDownWideNarrow /> },
  { value: 'title', label: 'Title', icon: <ArrowDownAZ /> },
]

export function useProjectOptions(): Option<number>[] {
  const { data } = useCollection(projects)
  return data.map(({ id, name }) => ({ value: id, label: name, icon: <ProjectDot name={name} /> }))
}

export function useOwnerOptions(): Option<number | null>[] {
  const { data } = useCollection(owners)
  return [
    { value: null, label: 'No owner', icon: <OwnerMark /> },
    ...data.map(({ id, name }) => ({ value: id, label: name, icon: <OwnerMark name={name} /> })),
  ]
}

export function ProjectDot({ name }: { name: string }): ReactNode {
  return <span className="project-dot" style={{ color: colourOf(name) }} />
}

export function OwnerMark({ name }: { name?: string }): ReactNode {
  if (!name) return <CircleDashed className="no-owner" />
  return (
    <span className="owner-mark" aria-hidden data-initial={[...name][0]} style={{ color: colourOf(name) }} />
  )
}

/** From the name, which, unlike the id, is known from the start. */
function colourOf(name: string): string {
  const hue = [...name].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 360, 0)
  return `oklch(0.66 0.14 ${hue})`
}
