import { useMemo, type ReactElement } from 'react'
import { Bar, spanOf, type Span } from './bar.js'
import { clock, count, duration, titleOf } from './format.js'
import type { Scene } from './panel.js'
import { PhaseBadge } from './tags.js'
import type { Timeline, Track } from './timeline.js'
import { TransactionDetail } from './transaction-detail.js'
import { VirtualList } from './virtual-list.js'

export function TransactionsTab({ scene }: { scene: Scene }): ReactElement {
  const { timeline, view } = scene
  const { transactionId, listedOnly } = view
  const all = timeline.tracks
  const tracks = useMemo(() => (listedOnly ? all.filter(({ isListed }) => isListed) : all), [all, listedOnly])
  const track = useMemo(
    () => all.find(({ transaction }) => transaction.id === transactionId),
    [all, transactionId],
  )
  const selected = useMemo(() => (track ? tracks.indexOf(track) : -1), [tracks, track])
  const now = Date.now()

  return (
    <>
      <div className="pane transactions">
        <div className="tools">
          <span className="muted cut grow">{count(tracks.length, 'transaction')}, newest first</span>
          <label>
            <input
              type="checkbox"
              checked={listedOnly}
              onChange={(event) => view.choose({ listedOnly: event.target.checked })}
            />
            Open and failed only
          </label>
          <button className="button" onClick={() => timeline.clearPast()}>
            Clear history
          </button>
        </div>
        <VirtualList
          label="Transactions"
          items={tracks}
          itemHeight={28}
          selected={selected}
          selectionId={transactionId}
          onSelect={({ transaction }) => view.choose({ transactionId: transaction.id })}
          empty={
            listedOnly
              ? 'Nothing is open, and nothing has failed.'
              : 'Writes appear here as the app makes them.'
          }
        >
          {(each, inView) => (
            <TransactionItem timeline={timeline} track={each} span={spanOf(inView, now)} now={now} />
          )}
        </VirtualList>
      </div>
      {track ? (
        <TransactionDetail key={transactionId} scene={scene} track={track} now={now} />
      ) : (
        <p className="pane detail empty">Select a transaction to see what it is waiting for.</p>
      )}
    </>
  )
}

function TransactionItem(props: { timeline: Timeline; track: Track; span: Span; now: number }): ReactElement {
  const { timeline, track, span, now } = props
  const { transaction } = track
  const { phase } = timeline.update(track)
  const [from, to] = spanOf([track], now)
  return (
    <>
      <span className="muted time">{clock(from)}</span>
      <span className="phase">
        <PhaseBadge phase={phase} />
      </span>
      <span className={`mono cut title${track.isListed ? '' : ' muted'}`}>{titleOf(transaction)}</span>
      <span className="muted attempts">{transaction.attempts > 1 && `${transaction.attempts} attempts`}</span>
      <Bar track={track} span={span} />
      <span className="muted time length">{duration(to - from)}</span>
    </>
  )
}
