import { setTimeout as sleep } from 'node:timers/promises'
import { Hono, type Context, type MiddlewareHandler } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { HTTPException } from 'hono/http-exception'
import { z } from 'zod'
import { MAX_LATENCY_MS, MAX_NAME_LENGTH, MAX_POST_LENGTH } from '../shared/model.js'
import { Feed } from './feed.js'

const MAX_BODY_BYTES = 10_000
const REMEMBERED_ANSWERS = 10_000

const textOf = (what: string, max: number) =>
  z
    .string(`${what} must be text.`)
    .trim()
    .min(1, `${what} cannot be empty.`)
    .max(max, `${what} has at most ${max} characters.`)

const postId = z.coerce.number('A post id must be a number.').int('A post id must be a whole number.')
const newPost = z.object({ text: textOf('A post', MAX_POST_LENGTH) })
const newName = z.object({ name: textOf('A name', MAX_NAME_LENGTH) })
const like = z.object({ liked: z.boolean('liked must be true or false.') })
const latency = z.coerce.number().min(0).max(MAX_LATENCY_MS).catch(0)

/** An ordinary REST API. It knows nothing of Sanguine. */
export function createApi(): Hono {
  const feed = new Feed()
  return new Hono()
    .use(
      bodyLimit({
        maxSize: MAX_BODY_BYTES,
        onError: (c) => c.json({ error: 'The body is too large.' }, 413),
      }),
      makeTrouble,
      answerOnce(),
    )
    .get('/posts', (c) => c.json(feed.page(postId.optional().parse(c.req.query('before')))))
    .post('/posts', async (c) => c.json(feed.publish(newPost.parse(await bodyOf(c)).text), 201))
    .delete('/posts/:id', (c) => {
      feed.remove(postId.parse(c.req.param('id')))
      return c.body(null, 204)
    })
    .put('/posts/:id/like', async (c) => {
      const post = feed.setLiked(postId.parse(c.req.param('id')), like.parse(await bodyOf(c)).liked)
      return c.json({ post, profile: feed.profile() })
    })
    .get('/profile', (c) => c.json(feed.profile()))
    .patch('/profile', async (c) => {
      feed.rename(newName.parse(await bodyOf(c)).name)
      return c.body(null, 204)
    })
    .onError((error, c) => {
      if (error instanceof z.ZodError) return c.json({ error: error.issues[0]!.message }, 400)
      if (error instanceof HTTPException) return c.json({ error: error.message }, error.status)
      console.error(error)
      return c.json({ error: 'The server failed.' }, 500)
    })
}

async function bodyOf(c: Context): Promise<unknown> {
  // Another site's form can post plain text here, but not JSON.
  const isJson = c.req.header('Content-Type')?.startsWith('application/json')
  const body: unknown = isJson ? await c.req.json().catch(() => undefined) : undefined
  if (body === undefined) throw new HTTPException(400, { message: 'The body must be JSON.' })
  return body
}

/** Obeys the page's Network panel. Half of the latency comes after the work, so an answer can be out of date. */
const makeTrouble: MiddlewareHandler = async (c, next) => {
  const halfMs = latency.parse(c.req.header('X-Latency-Ms')) / 2
  await sleep(halfMs)
  if (c.req.method !== 'GET' && c.req.header('X-Refuse') === 'true') {
    c.res = c.json({ error: 'The server was told to refuse writes.' }, 422)
  } else await next()
  await sleep(halfMs)
}

/** A write whose answer was lost is sent again with the same key, and must not be applied twice. */
function answerOnce(): MiddlewareHandler {
  const answers = new Map<string, Promise<Response>>()
  return async (c, next) => {
    const key = c.req.header('Idempotency-Key')
    if (!key) return next()
    const known = answers.get(key)
    if (known) return (await known).clone()
    const answer = next().then(() => c.res.clone())
    answers.set(key, answer)
    if (answers.size > REMEMBERED_ANSWERS) answers.delete(answers.keys().next().value!)
    await answer
  }
}
