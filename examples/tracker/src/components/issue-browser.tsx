import { useCollection, useLiveQuery, type Query } from '@sanguine/react-optimistic'
import { memo, startTransition, useDeferredValue, useEffect, useMemo, useState, type ReactNode } from 'react'
import type { Status } from '../../shared/model.js'
import { issues, projects, type Issue, type Project } from '../collections.js'
import { usePreferences } from '../preferences.js'
import { countByStatus, findIssues, type Sort } from '../queries.js'
import { Board } from './board.js'
import { IssueList } from './issue-list.js'
import { NewIssue } from './new-issue.js'
import { Notice } from './notice.js'
import { ShortcutHints } from './shortcut-hints.js'
import { Toolbar } from './toolbar.js'

const LARGE_TABLE = 10_000
const TYPING_PAUSE_MS = 200

/** What the list and the board both show. */
export interface Results {
  found: Query<Issue>
  search: string
  sort: Sort
  /** How many of them have a status, or how many there are. */
  totalOf: (status?: Status) => number
  showProject: boolean
  /** Shown when there are none. */
  empty: ReactNode
}

/** The issues of `project`, or of all projects, as a list or a board. */
export function IssueBrowser({ project }: { project?: Project }): ReactNode {
  // A new query reads every issue once. Rendered as a transition, it lets input through between components.
  const { view, sort } = useDeferredValue(usePreferences())
  const [tab, setTab] = useState<Status>()
  const [typed, setTyped] = useState('')
  const [search, setSearch] = useState('')
  // In a large table, a search also waits for a pause in the typing.
  useEffect(() => {
    const pause = issues.size > LARGE_TABLE ? TYPING_PAUSE_MS : 0
    const timer = setTimeout(() => startTransition(() => setSearch(typed.trim())), pause)
    return () => clearTimeout(timer)
  }, [typed])

  /** Lifts the filters that would hide a new issue. */
  function reveal(): void {
    setTyped('')
    if (tab !== 'todo') setTab(undefined)
  }

  return (
    <>
      <NewIssue project={project} onAdd={reveal} />
      <Toolbar search={typed} onSearch={setTyped} onSubmit={() => setSearch(typed.trim())} />
      <Found projectId={project?.id} search={search} view={view} sort={sort} tab={tab} onTab={setTab} />
      <ShortcutHints />
    </>
  )
}

interface FoundProps {
  projectId?: number
  search: string
  view: 'list' | 'board'
  sort: Sort
  tab?: Status
  onTab: (tab?: Status) => void
}

/** Apart from the search box, so that a keystroke renders none of it. */
const Found = memo(function Found({ projectId, search, view, sort, tab, onTab }: FoundProps): ReactNode {
  const hasProjects = useCollection(projects).data.length > 0
  const found = useMemo(() => findIssues(projectId, search), [projectId, search])
  const { data: counts, status } = useLiveQuery(() => countByStatus(found), [found])
  const totalOf = (wanted?: Status) =>
    counts.reduce((sum, group) => (!wanted || group.status === wanted ? sum + group.total : sum), 0)

  const hint = hasProjects ? 'Add one in the box above.' : 'Start with a new project, in the sidebar.'
  const empty = search ? (
    <Notice status={status} title="No issues match" text="Search by words of the title, or by number." />
  ) : (
    <Notice status={status} title="No issues here" text={hint} />
  )

  const results = { found, search, sort, totalOf, empty, showProject: projectId === undefined }
  return view === 'board' ? <Board {...results} /> : <IssueList {...results} tab={tab} onTab={onTab} />
})
