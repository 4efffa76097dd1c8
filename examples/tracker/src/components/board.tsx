import { memo, useMemo, useState, type DragEvent, type ReactNode } from 'react'
import type { Status } from '../../shared/model.js'
import { issues } from '../collections.js'
import { editIssues } from '../writes.js'
import { Count } from './count.js'
import type { Results } from './issue-browser.js'
import { IssueRow } from './issue-row.js'
import { STATUS_OPTIONS } from './options.js'
import type { Option } from './picker.js'
import { VirtualIssues } from './virtual-issues.js'

const CARD_HEIGHT_PX = 100
const DRAGGED_ID = 'application/x-tracker-issue'

/** A column for each status. Moving a card is only an edit: the queries put it in its new place. */
export function Board({ totalOf, empty, ...results }: Results): ReactNode {
  if (totalOf() === 0) return empty
  return (
    <div className="board">
      {STATUS_OPTIONS.map((option) => (
        <Column key={option.value} option={option} total={totalOf(option.value)} {...results} />
      ))}
    </div>
  )
}

interface ColumnProps extends Omit<Results, 'totalOf' | 'empty'> {
  option: Option<Status>
  total: number
}

const Column = memo(function Column({
  option,
  total,
  found,
  search,
  sort,
  showProject,
}: ColumnProps): ReactNode {
  const { value: status, label, icon } = option
  const shown = useMemo(() => found.where({ status }), [found, status])
  const [over, setOver] = useState(false)

  function dragOver(event: DragEvent): void {
    if (!event.dataTransfer.types.includes(DRAGGED_ID)) return
    event.preventDefault()
    setOver(true)
  }

  function drop(event: DragEvent): void {
    event.preventDefault()
    setOver(false)
    const issue = issues.get(Number(event.dataTransfer.getData(DRAGGED_ID)))
    if (issue) editIssues([issue], { status })
  }

  return (
    <section
      className="column"
      aria-label={label}
      data-column
      data-over={over}
      onDragOver={dragOver}
      onDragLeave={() => setOver(false)}
      onDrop={drop}
    >
      <h2>
        {icon}
        {label} <Count value={total} />
      </h2>
      <VirtualIssues
        key={`${sort} ${search.text}`}
        label={label}
        shown={shown}
        sort={sort}
        total={total}
        height={CARD_HEIGHT_PX}
      >
        {(issue) => (
          <div
            className="card"
            draggable
            onDragStart={(event) => event.dataTransfer.setData(DRAGGED_ID, String(issue.id))}
          >
            <IssueRow id={issue.id} showProject={showProject} />
          </div>
        )}
      </VirtualIssues>
    </section>
  )
})
