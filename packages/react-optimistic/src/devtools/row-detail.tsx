import type { Transaction } from '@sanguine/optimistic'
import type { PendingChange, RowReport } from '@sanguine/optimistic/inspect'
import type { ReactElement } from 'react'
import { linesOf, overlaps, valueAt, type Path } from './fields.js'
import { count, describeError, preview } from './format.js'
import type { Scene } from './panel.js'
import { phaseOf } from './phases.js'
import { PhaseBadge, TransactionLink } from './tags.js'
import { Value } from './value.js'

/** Of more changes than this, the older ones share a column. */
const MAX_COLUMNS = 6
const MAX_FAILURES = 5

/** Answers "why does this row look like this?": the source's value, each change over it, and what is shown. */
export function RowDetail(props: { scene: Scene; collectionId: string; row: RowReport }): ReactElement {
  const { scene, collectionId, row } = props
  const { key, source, changes, shown, failures } = row
  const columns = columnsOf(changes)
  const lines = linesOf(
    [source, ...columns.map((column) => column.row), shown],
    columns.flatMap(({ paths }) => paths),
  )
  const isWritten = (line: Path): boolean => columns.some((column) => writes(column, line))

  return (
    <section className="pane detail" aria-label="Row" tabIndex={0}>
      <h2>
        {collectionId} <span className="mono">{preview(key)}</span>
      </h2>
      <p className="answer">{explain(row)}</p>
      {failures.slice(-MAX_FAILURES).map((failure) => (
        <Failure key={failure.id} scene={scene} failure={failure} />
      ))}
      {lines.length > 0 && (
        <table>
          <thead>
            <tr>
              <th scope="col">Field</th>
              <th scope="col">{changes.length || !shown ? 'Source' : 'Source, and shown'}</th>
              {columns.map((column, at) => (
                <th scope="col" key={at}>
                  <ChangeHead scene={scene} column={column} />
                </th>
              ))}
              {changes.length > 0 && <th scope="col">Shown</th>}
            </tr>
          </thead>
          <tbody>
            {/* The fields that differ come first, as they are the answer. */}
            {[...lines.filter(isWritten), ...lines.filter((line) => !isWritten(line))].map((line) => (
              <Line key={JSON.stringify(line)} line={line} row={row} columns={columns} />
            ))}
          </tbody>
        </table>
      )}
    </section>
  )
}

function Line({
  line,
  row,
  columns,
}: {
  line: Path
  row: RowReport
  columns: readonly Column[]
}): ReactElement {
  const [source, shown] = [valueAt(row.source, line), valueAt(row.shown, line)]
  const isWritten = columns.some((column) => writes(column, line))
  const isSame = !isWritten && (!columns.length || row.shown)
  return (
    <tr>
      <th scope="row">{line.join('.')}</th>
      {isSame ? (
        <td colSpan={columns.length ? columns.length + 2 : 1}>
          <Value value={source} />
        </td>
      ) : (
        <>
          <td className="covered">
            <Value value={source} />
          </td>
          {columns.map((column, at) => (
            <td key={at} className={writes(column, line) ? 'written' : undefined}>
              {writes(column, line) && <Value value={valueAt(column.row, line)} />}
            </td>
          ))}
          <td className="result">
            <Value value={shown} />
          </td>
        </>
      )}
    </tr>
  )
}

/** A delete writes every field. */
function writes({ type, paths }: PendingChange, line: Path): boolean {
  return type === 'delete' || paths.some((path) => overlaps(path, line))
}

/** One change, or several that are `folded` into the last of them. */
type Column = PendingChange & { folded?: number }

function columnsOf(changes: readonly PendingChange[]): readonly Column[] {
  if (changes.length <= MAX_COLUMNS) return changes
  const older = changes.slice(0, 1 - MAX_COLUMNS)
  const paths = new Map(older.flatMap((change) => change.paths.map((path) => [JSON.stringify(path), path])))
  return [
    { ...older.at(-1)!, paths: [...paths.values()], folded: older.length },
    ...changes.slice(older.length),
  ]
}

function explain({ source, changes, shown, failures }: RowReport): string {
  if (!changes.length) {
    if (shown)
      return `It shows the source’s row. ${failures.length ? 'A write to it was rolled back.' : 'No change is pending.'}`
    if (source)
      return 'The source has this row, but it is kept back: it may be the real row of an insert that has no answer yet.'
    return `The source does not have this row, and no change is pending.${failures.length ? ' A write to it was rolled back.' : ''}`
  }
  if (!shown) {
    return changes.some(({ type }) => type === 'delete')
      ? 'It is not shown, because a delete hides it.'
      : 'It is not shown. The source does not have it, and an update never brings a row back.'
  }
  const accepted = changes.filter(({ stage }) => stage === 'accepted').length
  const base = source
    ? `It shows the source’s row, with ${count(changes.length, 'change')} replayed over it.`
    : 'The source does not have this row yet: it comes from an insert.'
  if (!accepted) return base
  const which = accepted < changes.length ? `${accepted} of the changes` : accepted > 1 ? 'them all' : 'it'
  return `${base} The server has accepted ${which}, and those values stay until the source shows them.`
}

function ChangeHead({ scene, column }: { scene: Scene; column: Column }): ReactElement {
  const { type, transaction, folded } = column
  if (folded) return <>{count(folded, 'earlier change')}</>
  if (!transaction) {
    return (
      <>
        {type} <span className="badge violet">no echo yet</span>
      </>
    )
  }
  return (
    <>
      <TransactionLink scene={scene} transaction={transaction} label={transaction.action?.name ?? type} />{' '}
      <PhaseBadge phase={phaseOf(transaction, scene.client.transactions.status.paused)} />
    </>
  )
}

function Failure({ scene, failure }: { scene: Scene; failure: Transaction }): ReactElement {
  return (
    <p className="notice red">
      Rolled back: <TransactionLink scene={scene} transaction={failure} />
      {'\n'}
      {describeError(failure.error)}
    </p>
  )
}
