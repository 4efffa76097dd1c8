import { expect, test } from 'vitest'
import { createApi } from '../server/api.js'

function client() {
  const api = createApi()
  return async (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) => {
    const init = {
      method,
      body: JSON.stringify(body),
      headers: { 'Content-Type': 'application/json', ...headers },
    }
    const response = await api.request(path, init)
    return { status: response.status, body: response.status === 204 ? undefined : await response.json() }
  }
}

test('a write that is sent again with its key is applied once, even while the first is under way', async () => {
  const send = client()
  const publish = () => send('POST', '/posts', { text: 'Once' }, { 'Idempotency-Key': 'a' })
  const [first, second] = await Promise.all([publish(), publish()])
  expect([first.status, second, await publish()]).toEqual([201, first, first])
  expect((await send('GET', '/posts')).body.items.filter(({ text }: any) => text === 'Once')).toHaveLength(1)
})

test.each([
  ['POST', '/posts', { text: '  ' }, 400, 'A post cannot be empty.'],
  ['POST', '/posts', { text: 'x'.repeat(281) }, 400, 'A post has at most 280 characters.'],
  ['POST', '/posts', undefined, 400, 'The body must be JSON.'],
  ['POST', '/posts', { text: 'x'.repeat(20_000) }, 413, 'The body is too large.'],
  ['PATCH', '/profile', { name: 7 }, 400, 'A name must be text.'],
  ['PUT', '/posts/28/like', {}, 400, 'liked must be true or false.'],
  ['PUT', '/posts/999/like', { liked: true }, 404, 'That post no longer exists.'],
  ['DELETE', '/posts/28', undefined, 403, 'Only its author can delete a post.'],
  ['GET', '/posts?before=soon', undefined, 400, 'A post id must be a number.'],
])('%s %s says why it is refused: %#', async (method, path, body, status, error) => {
  expect(await client()(method, path, body)).toEqual({ status, body: { error } })
})
