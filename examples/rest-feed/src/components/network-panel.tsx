import { useCollection } from '@sanguine/react-optimistic'
import type { ReactNode } from 'react'
import { MAX_LATENCY_MS } from '../../shared/model.js'
import { network } from '../api.js'

export function NetworkPanel(): ReactNode {
  const { data, update } = useCollection(network)
  const { id, latencyMs, refuses } = data[0]!
  return (
    <section className="card network" aria-labelledby="network">
      <h2 id="network">Network</h2>
      <p className="muted">Make the server slow or unwilling. The page stays instant.</p>
      <label htmlFor="latency">
        Latency <span className="muted">{latencyMs} ms</span>
      </label>
      <input
        id="latency"
        type="range"
        max={MAX_LATENCY_MS}
        step={100}
        value={latencyMs}
        onChange={({ target }) => update(id, (draft) => (draft.latencyMs = target.valueAsNumber))}
      />
      <label>
        Refuse writes
        <input
          type="checkbox"
          role="switch"
          checked={refuses}
          onChange={({ target }) => update(id, (draft) => (draft.refuses = target.checked))}
        />
      </label>
    </section>
  )
}
