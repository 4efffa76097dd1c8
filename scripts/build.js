// Builds the published packages, in dependency order. With --all, the examples too.
import { run } from './run.js'

const filter = process.argv.includes('--all') ? '' : '--filter="./packages/*"'

run(`npx --no -- turbo run build ${filter}`, { env: { ...process.env, TURBO_TELEMETRY_DISABLED: '1' } })
