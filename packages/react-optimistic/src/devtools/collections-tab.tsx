import type { SourceStatus } from '@sanguine/optimistic'
import { inspectCollections, type CollectionReport } from '@sanguine/optimistic/inspect'
import type { ReactElement } from 'react'
import { count } from './format.js'
import type { Scene } from './panel.js'
import type { Tone } from './phases.js'
import { RowBrowser } from './row-browser.js'
import { VirtualList } from './virtual-list.js'

const TONES: Record<SourceStatus, Tone> = { idle: 'grey', loading: 'blue', ready: 'green', error: 'red' }

export function CollectionsTab({ scene }: { scene: Scene }): ReactElement {
  const { client, view } = scene
  const reports = inspectCollections(client)
  const report = reports.find(({ id }) => id === view.collectionId) ?? reports[0]
  if (!report) return <p className="empty">This client has no collections yet.</p>
  return (
    <>
      <div className="pane collections">
        <VirtualList
          label="Collections"
          items={reports}
          itemHeight={46}
          selected={reports.indexOf(report)}
          selectionId={report.id}
          onSelect={({ id }) => id !== report.id && view.choose({ collectionId: id, key: undefined })}
          empty=""
        >
          {(each) => <CollectionItem report={each} />}
        </VirtualList>
      </div>
      <RowBrowser key={report.id} scene={scene} report={report} />
    </>
  )
}

function CollectionItem({
  report: { id, collection, listeners },
}: {
  report: CollectionReport
}): ReactElement {
  return (
    <div className="stack">
      <div className="line">
        <strong className="cut grow" title={id}>
          {id}
        </strong>
        <span className={`light ${collection ? TONES[collection.status] : 'amber'}`}>
          {collection?.status ?? 'unregistered'}
        </span>
      </div>
      <span className="muted cut">
        {collection
          ? `${count(collection.size, 'row')} · ${count(listeners, 'listener')}`
          : 'Named by a stored write'}
      </span>
    </div>
  )
}
