import type { Key } from '@sanguine/optimistic'
import { inspectRow, type CollectionReport, type RowReport } from '@sanguine/optimistic/inspect'
import { useMemo, type KeyboardEvent, type ReactElement } from 'react'
import { count, describeError, preview } from './format.js'
import type { Scene } from './panel.js'
import { RowDetail } from './row-detail.js'
import { useKeys } from './use-keys.js'
import { VirtualList } from './virtual-list.js'

/** The rows of one collection, and the one that is selected. */
export function RowBrowser({ scene, report }: { scene: Scene; report: CollectionReport }): ReactElement {
  const { client, view } = scene
  const { id, collection, cursor } = report
  const { keys, isSearching } = useKeys(client, report, view)
  const row = view.key === undefined ? undefined : inspectRow(client, id, view.key)
  const key = row?.key
  const selected = useMemo(() => (key === undefined ? -1 : keys.indexOf(key)), [keys, key])
  const select = (chosen: Key): void => view.choose({ collectionId: id, key: chosen })

  function onSearchKey(event: KeyboardEvent<HTMLInputElement>): void {
    if (event.nativeEvent.isComposing) return
    if (event.key === 'Escape' && view.search) view.choose({ search: '' })
    else if (event.key === 'Enter' || event.key === 'ArrowDown') {
      if (selected < 0 && keys.length && !isSearching) select(keys[0]!)
      event.currentTarget.closest('.pane')!.querySelector<HTMLElement>('[role=listbox]')!.focus()
    } else return
    event.preventDefault()
  }

  return (
    <>
      <div className="pane rows">
        <div className="tools">
          <input
            type="search"
            className="grow"
            aria-label="Search keys and values"
            placeholder="Search keys and values"
            value={view.search}
            onChange={(event) => view.choose({ search: event.target.value })}
            onKeyDown={onSearchKey}
          />
          <label>
            <input
              type="checkbox"
              checked={view.changedOnly}
              onChange={(event) => view.choose({ changedOnly: event.target.checked })}
            />
            Changed only
          </label>
        </div>
        {collection?.status === 'error' && (
          <p className="notice red">The source has failed. {describeError(collection.error)}</p>
        )}
        <VirtualList
          label="Rows"
          items={keys}
          itemHeight={26}
          selected={selected}
          selectionId={key}
          onSelect={select}
          empty={whyEmpty(report, view)}
        >
          {(each) => <RowItem row={inspectRow(client, id, each)} />}
        </VirtualList>
        <div className="foot">
          <span>{isSearching ? 'Searching…' : count(keys.length, 'row')}</span>
          {cursor !== undefined && (
            <span className="cut" title={preview(cursor, 1000)}>
              Cursor: {preview(cursor)}
            </span>
          )}
        </div>
      </div>
      {row ? (
        <RowDetail key={preview(key)} scene={scene} collectionId={id} row={row} />
      ) : (
        <p className="pane detail empty">Select a row to see why it looks as it does.</p>
      )}
    </>
  )
}

function whyEmpty({ collection }: CollectionReport, { search, changedOnly }: Scene['view']): string {
  if (search.trim()) return 'No row matches.'
  if (changedOnly) return 'No row has a pending or a failed change.'
  if (collection?.status === 'idle')
    return 'Nothing uses this collection, so it has not loaded. Looking does not start it.'
  return collection?.status === 'loading' ? 'The source has not made its first commit.' : 'No rows.'
}

function RowItem({ row: { key, status, source, shown, changes } }: { row: RowReport }): ReactElement {
  const value = shown ?? source
  const text = useMemo(() => (value ? preview(value, 200).replace(/^\{|\}$/g, '') : 'not shown'), [value])
  const lacksEcho = status === 'synced' && changes.length > 0
  const isShown = !!shown
  // The same elements, so that a pulse costs nothing for a row that has not changed.
  return useMemo(
    () => (
      <>
        <span className="mono key cut">{preview(key, 40)}</span>
        <span className={`mono muted cut grow${isShown ? '' : ' gone'}`}>{text}</span>
        {status === 'failed' && <span className="badge red">failed</span>}
        {status === 'pending' && <span className="badge amber">pending</span>}
        {lacksEcho && <span className="badge violet">no echo yet</span>}
      </>
    ),
    [key, isShown, text, status, lacksEcho],
  )
}
