import { useLiveQuery, useRow } from '@sanguine/react-optimistic'
import { Layers, X } from 'lucide-react'
import { memo, useRef, type ReactNode } from 'react'
import { Link, useLocation } from 'wouter'
import { MAX_NAME_LENGTH } from '../../shared/model.js'
import { projects, type Project } from '../collections.js'
import { openTotal, projectsWithOpen } from '../queries.js'
import { createProject } from '../writes.js'
import { NetworkPanel } from './network-panel.js'
import { ProjectDot } from './options.js'
import { Outbox } from './outbox.js'
import { QuickAdd } from './quick-add.js'
import { RowBadge } from './row-badge.js'

/** A column on a wide screen, and a popover on a narrow one. */
export function Sidebar(): ReactNode {
  const sidebar = useRef<HTMLElement>(null)
  const close = () => sidebar.current?.hidePopover()

  return (
    <aside id="sidebar" className="sidebar" popover="auto" ref={sidebar} aria-label="Sidebar">
      <div className="brand">
        <img src="/icon.svg" alt="" />
        Tracker
        <button className="icon phone-only" aria-label="Close sidebar" onClick={close}>
          <X />
        </button>
      </div>
      <Projects onLeave={close} />
      <Outbox />
      <NetworkPanel />
    </aside>
  )
}

function Projects({ onLeave }: { onLeave: () => void }): ReactNode {
  const [, navigate] = useLocation()
  const { data, stableKey } = useLiveQuery(() => projectsWithOpen, [])
  const [open] = useLiveQuery(() => openTotal, []).data

  return (
    <nav aria-label="Projects">
      <PageLink href="/" open={open?.total} onClick={onLeave}>
        <Layers /> All issues
      </PageLink>
      <h2>Projects</h2>
      {data.map((project) => (
        <ProjectLink key={String(stableKey(project))} project={project} onClick={onLeave} />
      ))}
      <QuickAdd
        label="New project"
        maxLength={MAX_NAME_LENGTH}
        onAdd={(name) => {
          navigate(`/projects/${createProject(name)}`)
          onLeave()
        }}
      />
    </nav>
  )
}

interface ProjectLinkProps {
  project: Project & { open?: { total: number } }
  onClick: () => void
}

/** A query keeps the rows that did not change, so an edit renders only the link whose count it changes. */
const ProjectLink = memo(function ProjectLink({ project, onClick }: ProjectLinkProps): ReactNode {
  const { id, name, open } = project
  const { status } = useRow(projects, id)
  return (
    <PageLink href={`/projects/${id}`} open={open?.total} onClick={onClick}>
      <ProjectDot name={name} />
      <span className="truncate">{name}</span>
      <RowBadge status={status} />
    </PageLink>
  )
})

interface PageLinkProps {
  href: string
  /** How many open issues the page has. */
  open?: number
  onClick: () => void
  children: ReactNode
}

function PageLink({ href, open = 0, onClick, children }: PageLinkProps): ReactNode {
  const [path] = useLocation()
  return (
    <Link href={href} aria-current={path === href && 'page'} onClick={onClick}>
      {children}
      <span className="count" title="Open issues">
        {open > 0 && open.toLocaleString()}
      </span>
    </Link>
  )
}
