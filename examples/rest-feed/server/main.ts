import { startServer } from './server.js'

const port = process.env.PORT || '4690'

try {
  const { url } = await startServer(Number(port))
  console.log(`The feed is at ${url}`)
} catch (error) {
  console.error(`The feed could not listen on port ${port}. Set PORT to a free one.\n${String(error)}`)
  process.exitCode = 1
}
