import { useCollection, useRow } from '@sanguine/react-optimistic'
import type { ReactNode } from 'react'
import { Redirect, useRoute, useSearch, useSearchParams } from 'wouter'
import { projects } from '../collections.js'
import { IssueBrowser } from './issue-browser.js'
import { IssueDetail } from './issue-detail.js'
import { Notice } from './notice.js'
import { PageHeader } from './page-header.js'
import { Sidebar } from './sidebar.js'
import { Toasts } from './toasts.js'

/** The routes are `/` and `/projects/:id`, each with an optional `?issue=:id`. */
export function App(): ReactNode {
  const [, route] = useRoute('/projects/:id')
  const search = useSearch()
  const openId = useSearchParams()[0].get('issue')
  const { status } = useCollection(projects)
  const { row: project } = useRow(projects, route && Number(route.id))

  return (
    <div className="app">
      <Sidebar />
      {/* `stableKey` outlives a temp id, so what is being typed does too. */}
      <main key={project ? String(projects.stableKey(project)) : 'all'}>
        <PageHeader project={project} title={project?.name ?? (route ? 'Project' : 'All issues')} />
        {route && !project ? (
          <Notice status={status} title="No such project" text="It may have been deleted." />
        ) : (
          <IssueBrowser project={project} />
        )}
      </main>
      {openId && <IssueDetail id={Number(openId)} />}
      <Toasts />
      {/* A temp id still finds its row, but only the real one is worth a bookmark. */}
      {project && project.id !== Number(route?.id) && (
        <Redirect replace to={`/projects/${project.id}${search && `?${search}`}`} />
      )}
    </div>
  )
}
