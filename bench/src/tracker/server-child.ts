// The tracker's own server on PGlite, in a process of its own, so that its work delays no key press.
import { startServer } from '../../../examples/tracker/server/server.js'

const [appDir, dataDir, issues] = process.argv.slice(2) as [string, string, string]
const server = await startServer({ port: 0, appDir, dataDir, seedIssues: Number(issues) })
process.once('disconnect', () => void server.close().then(() => process.exit()))
process.send!(server.url)
