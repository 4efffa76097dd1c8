import { useCollection, useLiveQuery, type Query } from '@sanguine/react-optimistic'
import { memo, useDeferredValue, useMemo, useRef, useState, type ReactNode } from 'react'
import type { Status } from '../../shared/model.js'
import { projects, type Issue, type Project } from '../collections.js'
import { usePreferences } from '../preferences.js'
import { countByStatus, findIssues, type Sort } from '../queries.js'
import { useIssueSearch, type Search } from '../search.js'
import { Board } from './board.js'
import { IssueList } from './issue-list.js'
import { NewIssue } from './new-issue.js'
import { Notice } from './notice.js'
import { ShortcutHints } from './shortcut-hints.js'
import { Toolbar } from './toolbar.js'

/** What the list and the board both show. */
export interface Results {
  found: Query<Issue>
  search: Search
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
  const { search, searchSoon, searchNow } = useIssueSearch()
  const searchBox = useRef<HTMLInputElement>(null)

  /** Lifts the filters that would hide a new issue. */
  function reveal(): void {
    searchBox.current!.value = ''
    searchSoon('')
    if (tab !== 'todo') setTab(undefined)
  }

  return (
    <>
      <NewIssue project={project} onAdd={reveal} />
      <Toolbar searchBox={searchBox} onSearch={searchSoon} onSubmit={searchNow} />
      <Found projectId={project?.id} search={search} view={view} sort={sort} tab={tab} onTab={setTab} />
      <ShortcutHints />
    </>
  )
}

interface FoundProps {
  projectId?: number
  search: Search
  view: 'list' | 'board'
  sort: Sort
  tab?: Status
  onTab: (tab?: Status) => void
}

/** Memoized, so that a new sort or view reaches it only as a transition. */
const Found = memo(function Found({ projectId, search, view, sort, tab, onTab }: FoundProps): ReactNode {
  const hasProjects = useCollection(projects).data.length > 0
  const found = useMemo(() => findIssues(projectId, search), [projectId, search])
  const { data: counts, status } = useLiveQuery(() => countByStatus(found), [found])
  const totalOf = (wanted?: Status) =>
    counts.reduce((sum, group) => (!wanted || group.status === wanted ? sum + group.total : sum), 0)

  const hint = hasProjects ? 'Add one in the box above.' : 'Start with a new project, in the sidebar.'
  const empty = search.text ? (
    <Notice status={status} title="No issues match" text="Search by words of the title, or by number." />
  ) : (
    <Notice status={status} title="No issues here" text={hint} />
  )

  const results = { found, search, sort, totalOf, empty, showProject: projectId === undefined }
  return view === 'board' ? <Board {...results} /> : <IssueList {...results} tab={tab} onTab={onTab} />
})
