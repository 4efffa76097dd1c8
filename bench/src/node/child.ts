// Takes one measurement, in a process of its own, and prints it.
import { ENGINES } from './engines/index.js'
import { measure, SCENARIOS } from './scenarios.js'

const [engine, scenario, size] = process.argv.slice(2)
const value = await measure(SCENARIOS[scenario!]!, ENGINES[engine!]!(), Number(size))
process.stdout.write(JSON.stringify(value ?? null), () => process.exit())
