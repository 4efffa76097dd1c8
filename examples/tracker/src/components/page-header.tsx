import { Menu, Trash2 } from 'lucide-react'
import type { ReactNode } from 'react'
import { useLocation } from 'wouter'
import { MAX_NAME_LENGTH } from '../../shared/model.js'
import type { Project } from '../collections.js'
import { deleteProject, renameProject } from '../writes.js'
import { InlineText } from './inline-text.js'
import { ProjectDot } from './options.js'
import { SyncStatus } from './sync-status.js'

export function PageHeader({ project, title }: { project?: Project; title: string }): ReactNode {
  const [, navigate] = useLocation()
  return (
    <header className="page-header">
      <title>{`${title} · Tracker`}</title>
      <button className="icon phone-only" popoverTarget="sidebar" aria-label="Projects and network">
        <Menu />
      </button>
      {project ? (
        <>
          <ProjectDot name={project.name} />
          <InlineText
            label="Rename project"
            value={project.name}
            maxLength={MAX_NAME_LENGTH}
            onSave={(name) => renameProject(project, name)}
          >
            <h1>{title}</h1>
          </InlineText>
          <button
            className="icon"
            aria-label="Delete project"
            title="Delete project"
            onClick={() => {
              navigate('/')
              deleteProject(project)
            }}
          >
            <Trash2 />
          </button>
        </>
      ) : (
        <h1>{title}</h1>
      )}
      <SyncStatus />
    </header>
  )
}
