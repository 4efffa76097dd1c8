import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { figure } from '../report.js'
import { ENGINE_IDS, ENGINES, type EngineId } from './engines.js'
import { GOAL_SIZE, MEASUREMENTS, NAMES, type Name } from './measurements.js'
import { bestMedian, type Samples } from './samples.js'

const PATH = join(import.meta.dirname, '../../../docs/performance.svg')
const WIDTH = 880
const MARGIN = 20
const HEADER = 72
const PANEL_WIDTH = 430
const LABEL_WIDTH = 172
const BAR_WIDTH = 165
const LINE = 18

// It has its own background, since a page's theme need not be the one that the image is told of.
const STYLE = `
  svg { --page: #fff; --text: #1f2328; --quiet: #59636e; --ours: #c2362f; --peer: #9aa4af }
  @media (prefers-color-scheme: dark) {
    svg { --page: #0d1117; --text: #f0f6fc; --quiet: #9198a1; --ours: #f47067; --peer: #59636e }
  }
  text { font: 12px system-ui, sans-serif; fill: var(--quiet) }
  rect { fill: var(--peer) }
  .page { fill: var(--page) }
  .heading, .title, .ours text { font-weight: 600; fill: var(--text) }
  .heading { font-size: 17px }
  .title { font-size: 13px }
  .ours rect { fill: var(--ours) }
`

interface Panel {
  name: Name
  bars: { engine: EngineId; value: number }[]
}

/** A panel of bars for each measurement, two abreast, each on a linear scale of its own. */
export function drawChart(samples: Samples): void {
  const panels = NAMES.map((name) => panelOf(samples, name)).filter(({ bars }) => bars.length > 1)
  if (!panels.length) throw new Error(`The chart needs two engines at ${figure(GOAL_SIZE)} rows.`)

  const shapes: string[] = []
  let top = HEADER
  for (let at = 0; at < panels.length; at += 2) {
    const pair = panels.slice(at, at + 2)
    shapes.push(...pair.flatMap((panel, column) => drawPanel(panel, MARGIN + column * PANEL_WIDTH, top)))
    top += (Math.max(...pair.map(({ bars }) => bars.length)) + 2) * LINE
  }

  const heading = `At ${figure(GOAL_SIZE)} rows: shorter is better`
  const lines = [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${top}" viewBox="0 0 ${WIDTH} ${top}" role="img">`,
    `<title>${heading}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="page" width="${WIDTH}" height="${top}" rx="6"/>`,
    text(MARGIN, 30, heading, 'heading'),
    text(MARGIN, 50, `Medians. Each panel has its own linear scale. ${samples.platform}.`),
    ...shapes,
    '</svg>\n',
  ]
  writeFileSync(PATH, lines.join('\n'))
  console.log('\nThe chart is in docs/performance.svg.')
}

function panelOf(samples: Samples, name: Name): Panel {
  const bars = ENGINE_IDS.flatMap((engine) => {
    const value = bestMedian(samples, engine, name, GOAL_SIZE)
    return value === undefined ? [] : { engine, value: Math.max(value, 0) }
  })
  return { name, bars }
}

function drawPanel({ name, bars }: Panel, left: number, top: number): string[] {
  const { title, unit } = MEASUREMENTS[name]
  const longest = Math.max(...bars.map(({ value }) => value))
  const rows = bars.map(({ engine, value }, row) => {
    const baseline = top + (row + 2) * LINE - 4
    const width = Math.max(1, Math.round((value / longest) * BAR_WIDTH))
    return [
      engine === 'sanguine' ? '<g class="ours">' : '<g>',
      text(left, baseline, ENGINES[engine].title),
      `<rect x="${left + LABEL_WIDTH}" y="${baseline - 10}" width="${width}" height="12"/>`,
      text(left + LABEL_WIDTH + width + 6, baseline, `${figure(value)} ${unit}`),
      '</g>',
    ].join('')
  })
  return [text(left, top + LINE - 6, title, 'title'), ...rows]
}

function text(x: number, y: number, content: string, kind?: string): string {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  return `<text x="${x}" y="${y}"${kind ? ` class="${kind}"` : ''}>${escaped}</text>`
}
