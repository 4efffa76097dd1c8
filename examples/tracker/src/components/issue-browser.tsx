import { useCollection, useLiveQuery, type Query } from '@sanguine/react-optimistic'
import { useEffect, useMemo, useState, type ReactNode } from 'react'
import type { Status } from '../../shared/model.js'
import { issues, projects, type Issue, type Project } from '../collections.js'
import { usePreferences } from '../preferences.js'
import { countByStatus, findIssues } from '../queries.js'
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
  /** How many of them have a status, or how many there are. */
  totalOf: (status?: Status) => number
  showProject: boolean
  /** Shown when there are none. */
  empty: ReactNode
}

/** The issues of `project`, or of all projects, as a list or a board. */
export function IssueBrowser({ project }: { project?: Project }): ReactNode {
  const { view } = usePreferences()
  const hasProjects = useCollection(projects).data.length > 0
  const [tab, setTab] = useState<Status>()
  const [typed, setTyped] = useState('')
  const [search, setSearch] = useState('')
  // A new search reads every issue once. So in a large table, it waits for a pause in the typing.
  useEffect(() => {
    const timer = setTimeout(() => setSearch(typed.trim()), issues.size > LARGE_TABLE ? TYPING_PAUSE_MS : 0)
    return () => clearTimeout(timer)
  }, [typed])

  const found = useMemo(() => findIssues(project?.id, search), [project?.id, search])
  const { data: counts, status } = useLiveQuery(() => countByStatus(found), [found])
  const totalOf = (wanted?: Status) =>
    counts.reduce((sum, group) => (!wanted || group.status === wanted ? sum + group.total : sum), 0)

  const hint = hasProjects ? 'Add one in the box above.' : 'Start with a new project, in the sidebar.'
  const empty = search ? (
    <Notice status={status} title="No issues match" text="Search by words of the title, or by number." />
  ) : (
    <Notice status={status} title="No issues here" text={hint} />
  )

  /** Lifts the filters that would hide a new issue. */
  function reveal(): void {
    setTyped('')
    if (tab !== 'todo') setTab(undefined)
  }

  const results = { found, search, totalOf, empty, showProject: !project }
  return (
    <>
      <NewIssue project={project} onAdd={reveal} />
      <Toolbar search={typed} onSearch={setTyped} onSubmit={() => setSearch(typed.trim())} />
      {view === 'board' ? <Board {...results} /> : <IssueList {...results} tab={tab} onTab={setTab} />}
      <ShortcutHints />
    </>
  )
}
