import { useLiveQuery, useRow } from '@sanguine/react-optimistic'
import { Layers, X } from 'lucide-react'
import { useRef, type ReactNode } from 'react'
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
  const [path, navigate] = useLocation()
  const { data, stableKey } = useLiveQuery(() => projectsWithOpen, [])
  const [open] = useLiveQuery(() => openTotal, []).data
  const sidebar = useRef<HTMLElement>(null)
  const close = () => sidebar.current?.hidePopover()

  const link = (href: string, label: ReactNode, count = 0, key?: string) => (
    <Link key={key} href={href} aria-current={path === href && 'page'} onClick={close}>
      {label}
      <span className="count" title="Open issues">
        {count > 0 && count.toLocaleString()}
      </span>
    </Link>
  )

  return (
    <aside id="sidebar" className="sidebar" popover="auto" ref={sidebar} aria-label="Sidebar">
      <div className="brand">
        <img src="/icon.svg" alt="" />
        Tracker
        <button className="icon phone-only" aria-label="Close sidebar" onClick={close}>
          <X />
        </button>
      </div>
      <nav aria-label="Projects">
        {link(
          '/',
          <>
            <Layers /> All issues
          </>,
          open?.total,
        )}
        <h2>Projects</h2>
        {data.map((project) =>
          link(
            `/projects/${project.id}`,
            <ProjectLabel project={project} />,
            project.open?.total,
            String(stableKey(project)),
          ),
        )}
        <QuickAdd
          label="New project"
          maxLength={MAX_NAME_LENGTH}
          onAdd={(name) => {
            navigate(`/projects/${createProject(name)}`)
            close()
          }}
        />
      </nav>
      <Outbox />
      <NetworkPanel />
    </aside>
  )
}

function ProjectLabel({ project: { id, name } }: { project: Project }): ReactNode {
  const { status } = useRow(projects, id)
  return (
    <>
      <ProjectDot name={name} />
      <span className="truncate">{name}</span>
      <RowBadge status={status} />
    </>
  )
}
