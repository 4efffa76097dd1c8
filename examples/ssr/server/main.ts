import { startServer } from './server.js'

const port = process.env.PORT || '4700'

try {
  console.log(`The guestbook is at ${await startServer(Number(port))}`)
} catch (error) {
  console.error(`The guestbook could not start on port ${port}. PORT sets another.\n${String(error)}`)
  process.exitCode = 1
}
