import type { Mutation } from '@sanguine/optimistic'
import { inspectTransaction } from '@sanguine/optimistic/inspect'
import { useState, type ReactElement } from 'react'
import { Bar, spanOf } from './bar.js'
import { Controls } from './controls.js'
import { valueAt } from './fields.js'
import { count, describeError, duration, preview, titleOf } from './format.js'
import type { Scene } from './panel.js'
import { isFinal } from './phases.js'
import { Reason } from './reason.js'
import { PhaseBadge } from './tags.js'
import type { Track } from './timeline.js'
import { Value } from './value.js'

const MUTATIONS_PER_PAGE = 20

export function TransactionDetail({
  scene,
  track,
  now,
}: {
  scene: Scene
  track: Track
  now: number
}): ReactElement {
  const { transaction } = track
  const { mutations, metadata, action, result } = transaction
  const { phase } = scene.timeline.update(track)
  const report = inspectTransaction(scene.client, transaction)
  const error = phase === 'failed' ? transaction.error : phase === 'sync' ? undefined : report?.lastError
  const [limit, setLimit] = useState(MUTATIONS_PER_PAGE)
  const facts = Object.entries({
    Id: transaction.id,
    'Idempotency key': report?.idempotencyKey,
    'On disk': report?.isSaved,
    Arguments: action?.args,
    Metadata: Object.keys(metadata).length ? metadata : undefined,
    Result: result,
  }).filter(([, value]) => value !== undefined)

  return (
    <section className="pane detail" aria-label="Transaction" tabIndex={0}>
      <h2>
        <span className="mono">{titleOf(transaction)}</span> <PhaseBadge phase={phase} />
      </h2>
      <Reason scene={scene} transaction={transaction} phase={phase} report={report} now={now} />
      {error !== undefined && (
        <p className={`notice ${phase === 'failed' ? 'red' : 'amber'}`}>{describeError(error)}</p>
      )}
      {report && <Controls scene={scene} transaction={transaction} phase={phase} />}

      {mutations.length > 0 && <h3>{count(mutations.length, 'mutation')}</h3>}
      {mutations.slice(0, limit).map((mutation, at) => (
        <MutationLines key={at} scene={scene} mutation={mutation} />
      ))}
      {mutations.length > limit && (
        <button className="link" onClick={() => setLimit(limit + MUTATIONS_PER_PAGE)}>
          Show more
        </button>
      )}

      <h3>History</h3>
      <History track={track} now={now} />

      <h3>Details</h3>
      <dl>
        {facts.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              <Value value={value} />
            </dd>
          </div>
        ))}
      </dl>
    </section>
  )
}

function MutationLines({ scene, mutation }: { scene: Scene; mutation: Mutation }): ReactElement {
  const { type, collectionId, key, original, modified, changes } = mutation
  return (
    <div>
      {type}{' '}
      <button className="link" title="Show this row" onClick={() => scene.showRow(collectionId, key)}>
        {collectionId} {preview(key)}
      </button>
      <dl>
        {Object.keys(changes).map((field) => (
          <div key={field}>
            <dt>{field}</dt>
            <dd>
              {type === 'update' && (
                <span className="muted">
                  <Value value={valueAt(original, [field])} /> →{' '}
                </span>
              )}
              <Value value={valueAt(modified, [field])} />
            </dd>
          </div>
        ))}
      </dl>
    </div>
  )
}

function History({ track, now }: { track: Track; now: number }): ReactElement {
  const { steps } = track
  const span = spanOf([track], now)
  return (
    <>
      <Bar track={track} span={span} />
      <ol>
        {steps.map(({ at, phase, attempt, error }, index) => (
          <li key={index} className="line">
            <span className="muted time length">+{duration(at - span[0])}</span>
            <span className="phase">
              <PhaseBadge phase={phase} />
            </span>
            <span className="cut grow" title={error === undefined ? undefined : describeError(error)}>
              {phase === 'unseen' && 'before the devtools saw it'}
              {phase === 'sending' && `attempt ${attempt}`}
              {error !== undefined && preview(error, 200)}
            </span>
            {!isFinal(phase) && (
              <span className="muted time length">{duration((steps[index + 1]?.at ?? now) - at)}</span>
            )}
          </li>
        ))}
      </ol>
    </>
  )
}
