import type { ReactNode } from 'react'
import { useSimulation } from '../sync/network.js'

export function NetworkPanel(): ReactNode {
  const { latencyMs, refuseNext, offline } = useSimulation()
  const set = useSimulation.setState
  return (
    <section className="network-panel" aria-labelledby="network-title">
      <h2 id="network-title">Simulate a bad network</h2>
      <label>
        Latency
        <span className="count">{latencyMs ? `${latencyMs / 1000} s` : 'none'}</span>
        <input
          type="range"
          max={5000}
          step={250}
          value={latencyMs}
          onChange={(event) => set({ latencyMs: event.target.valueAsNumber })}
        />
      </label>
      <label>
        Refuse the next write
        <input
          type="checkbox"
          role="switch"
          checked={refuseNext}
          onChange={() => set({ refuseNext: !refuseNext })}
        />
      </label>
      <label>
        Go offline
        <input type="checkbox" role="switch" checked={offline} onChange={() => set({ offline: !offline })} />
      </label>
    </section>
  )
}
