import { parseArgs } from 'node:util'
import { scenarioOf } from './scenario.js'
import { explain } from './shrink.js'
import { simulate } from './simulate.js'

const USAGE = 'Usage: npm run simulate -- [--from 1] [--seeds 1000] [--bail], or -- --explain <seed>'
const PROGRESS_EVERY = 10_000

function wholeNumber(text: string) {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text)
  console.error(`"${text}" is not a positive whole number. ${USAGE}`)
  return process.exit(2)
}

const { values } = parseArgs({
  options: {
    from: { type: 'string', default: '1' },
    seeds: { type: 'string', default: '1000' },
    bail: { type: 'boolean' },
    explain: { type: 'string' },
  },
})

if (values.explain) console.log(await explain(scenarioOf(wholeNumber(values.explain))))
else {
  const [from, count] = [wholeNumber(values.from!), wholeNumber(values.seeds!)]
  const start = performance.now()
  const totals = { seeds: 0, failed: 0, writes: 0, events: 0 }
  const report = () => {
    const counts = Object.entries(totals).map(([name, total]) => `${total.toLocaleString('en')} ${name}`)
    console.log(`${counts.join(', ')}, in ${Math.round((performance.now() - start) / 1000)} s`)
  }
  for (let seed = from; seed < from + count && !(values.bail && totals.failed); seed++) {
    if (totals.seeds && totals.seeds % PROGRESS_EVERY === 0) report()
    const { violation, history, scheduler } = await simulate(scenarioOf(seed))
    totals.seeds++
    totals.writes += history.writes.size
    totals.events += scheduler.turn
    if (!violation) continue
    totals.failed++
    console.log(`Seed ${seed}: ${violation.rule}: ${violation.details.split('\n')[0]!.slice(0, 200)}`)
  }
  report()
  if (totals.failed) console.log('To see why: npm run simulate -- --explain <seed>')
  process.exitCode = totals.failed ? 1 : 0
}
