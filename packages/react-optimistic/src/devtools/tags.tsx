import type { Transaction } from '@sanguine/optimistic'
import type { ReactElement } from 'react'
import { titleOf } from './format.js'
import type { Scene } from './panel.js'
import { PHASES, type Phase } from './phases.js'

export function PhaseBadge({ phase }: { phase: Phase }): ReactElement {
  const { label, tone } = PHASES[phase]
  return <span className={`badge ${tone}`}>{label}</span>
}

export function TransactionLink(props: {
  scene: Scene
  transaction: Transaction
  label?: string
}): ReactElement {
  const { scene, transaction, label = titleOf(transaction) } = props
  return (
    <button className="link" title="Show this transaction" onClick={() => scene.showTransaction(transaction)}>
      {label}
    </button>
  )
}
