import { useCollection, useRow } from '@sanguine/react-optimistic'
import { Layers, X } from 'lucide-react'
import { useRef, type ReactNode } from 'react'
import { Link, useLocation } from 'wouter'
import { MAX_NAME_LENGTH } from '../../shared/model.js'
import { issues, projects } from '../collections.js'
import { createProject } from '../writes.js'
import { NetworkPanel } from './network-panel.js'
import { ProjectDot } from './options.js'
import { Outbox } from './outbox.js'
import { QuickAdd } from './quick-add.js'
import { RowBadge } from './row-badge.js'

/** A column on a wide screen, and a popover on a narrow one. */
export function Sidebar(): ReactNode {
  const [path, navigate] = useLocation()
  const { data } = useCollection(projects)
  const open = useCollection(issues).data.filter((issue) => issue.status !== 'done')
  const sidebar = useRef<HTMLElement>(null)
  const close = () => sidebar.current?.hidePopover()

  const link = (href: string, label: ReactNode, count: number, key?: string) => (
    <Link key={key} href={href} aria-current={path === href && 'page'} onClick={close}>
      {label}
      <span className="count" title="Open issues">
        {count || ''}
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
          open.length,
        )}
        <h2>Projects</h2>
        {data.map((project) =>
          link(
            `/projects/${project.id}`,
            <ProjectLabel id={project.id} />,
            open.filter((issue) => issue.projectId === project.id).length,
            String(projects.stableKey(project)),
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

function ProjectLabel({ id }: { id: number }): ReactNode {
  const { row, status } = useRow(projects, id)
  if (!row) return null
  return (
    <>
      <ProjectDot name={row.name} />
      <span className="truncate">{row.name}</span>
      <RowBadge status={status} />
    </>
  )
}
